import { describe, expect, test } from 'vitest';
import { scratchLog } from '../support/records.js';
import {
  ANTHROPIC_CONTENT,
  anthropicReply,
  chatReply,
  GEMINI_PARTS,
  gemini,
  RESPONSES_OUTPUT,
  responses,
} from '../support/replies.js';

const { put } = scratchLog();
const MINUTE = 60_000;
let topics = 0;

/** Each takes a neutral description of a call, and gives its path, request and reply. */
const FORMATS = {
  anthropic: ({
    model = 'claude-sonnet-4-5',
    system,
    tools,
    turns,
    effort,
    marks = true,
    input,
    read,
    answer,
    diagnosis,
  }) => [
    '/anthropic/v1/messages',
    {
      model,
      system: [{ type: 'text', text: system }],
      tools: tools.map((name) => ({ name, input_schema: {} })),
      output_config: { effort },
      messages: turns.map((text, turn) => ({
        role: turn % 2 ? 'assistant' : 'user',
        content: [
          { type: 'text', text, cache_control: marks && turn === turns.length - 1 ? { type: 'ephemeral' } : undefined },
        ],
      })),
    },
    anthropicReply({
      model,
      content: answer,
      diagnostics: { cache_miss_reason: { type: diagnosis } },
      usage: {
        output_tokens: 9,
        cache_read_input_tokens: read,
        ...(marks && input >= 1024
          ? { input_tokens: 0, cache_creation_input_tokens: input - read }
          : { input_tokens: input - read }),
      },
    }),
  ],
  openai: ({ model = 'gpt-4.1', system, tools, turns, effort, input, read, answer, key }) => [
    '/openai/v1/chat/completions',
    {
      model,
      reasoning_effort: effort,
      prompt_cache_key: key,
      tools: tools.map((name) => ({ type: 'function', function: { name } })),
      messages: [
        { role: 'system', content: system },
        ...turns.map((content, turn) => ({ role: turn % 2 ? 'assistant' : 'user', content })),
      ],
    },
    chatReply(answer, {
      model,
      usage: {
        prompt_tokens: input,
        completion_tokens: 9,
        prompt_tokens_details: { cached_tokens: read - (read % 128) },
      },
    }),
  ],
  gemini: ({ model = 'gemini-2.5-flash', system, tools, turns, effort, input, read, answer }) => [
    `/gemini/v1beta/models/${model}:generateContent`,
    {
      systemInstruction: { parts: [{ text: system }] },
      tools: [{ functionDeclarations: tools.map((name) => ({ name })) }],
      generationConfig: { thinkingConfig: { thinkingLevel: effort } },
      contents: turns.map((text, turn) => ({ role: turn % 2 ? 'model' : 'user', parts: [{ text }] })),
    },
    gemini({
      model,
      parts: [{ text: answer }],
      usage: {
        promptTokenCount: input,
        candidatesTokenCount: 9,
        cachedContentTokenCount: read < 2048 ? 0 : read - (read % 1024),
      },
    }),
  ],
};

function conversation(format, shared = {}) {
  const topic = `Topic ${++topics}`;
  const turns = [];
  return function next({ edit, afterMs, headers, ...change } = {}) {
    turns.push(`${topic}, question ${turns.length}`);
    edit?.(turns);
    const answer = `${topic}, answer ${turns.length}`;
    const call = put(
      ...FORMATS[format]({
        system: 'It is 14:07.',
        tools: ['read', 'write'],
        turns,
        input: 10_000,
        read: 0,
        answer,
        ...shared,
        ...change,
      }),
      { afterMs, headers },
    );
    turns.push(answer);
    return call;
  };
}

const PLACES = {
  anthropic: { system: 'system[0]', tools: 'tools[0]', history: 'messages[0].content[0]', model: 'claude-haiku-4-5' },
  openai: { system: 'messages[0].content', tools: 'tools[0]', history: 'messages[1].content', model: 'gpt-4.1-mini' },
  gemini: {
    system: 'systemInstruction.parts[0]',
    tools: 'tools[0].functionDeclarations[0]',
    history: 'contents[0].parts[0]',
    model: 'gemini-2.5-pro',
  },
};

describe.each(Object.keys(FORMATS))('in the %s format', (format) => {
  const places = PLACES[format];
  test.each([
    ['system_changed', { system: 'It is 14:08.' }, places.system],
    ['tools_changed', { tools: ['write', 'read'] }, places.tools],
    ['history_changed', { edit: (turns) => turns.splice(0, 1, 'Reworded') }, places.history],
    ['model_changed', { model: places.model }, 'model'],
    ['settings_changed', { effort: 'low' }, 'reasoning'],
    ['expired', { afterMs: 6 * MINUTE }, null],
    ['unknown', {}, null],
  ])('a planted %s is named, and the conversation survives it', (cause, change, at) => {
    const next = conversation(format);
    const [first, second, third] = [next(), next({ read: 10_000 }), next(change)];
    expect([first.cache_miss, second.cache_miss]).toEqual([null, null]);
    expect(third).toMatchObject({ conversation_id: first.id, previous_id: second.id, cache_miss: { cause, at } });
    expect(third.cache_miss.lost_usd).toBeGreaterThan(0);
  });

  test('a healthy conversation of 200 turns raises no alarm', () => {
    const next = conversation(format);
    const size = (turn) => (turn < 0 ? 0 : (format === 'anthropic' ? 1500 : 100) + turn * 400);
    const calls = Array.from({ length: 200 }, (_, turn) =>
      next({ input: size(turn), read: size(turn - 1) < 1024 ? 0 : size(turn - 1) }),
    );
    expect(calls.filter((call) => call.cache_miss || call.conversation_id !== calls[0].id)).toEqual([]);
  });
});

test.each([
  ['no_breakpoint', 'anthropic', { marks: false }],
  ['too_short', 'anthropic', { input: 600 }],
  ['too_short', 'openai', { input: 600, key: 'k' }],
  ['tools_changed', 'anthropic', { diagnosis: 'tools_changed' }],
])('%s is named in the %s format, given %j', (cause, format, shared) => {
  const next = conversation(format, shared);
  next();
  expect(next().cache_miss.cause).toBe(cause);
});

test('the dollars lost are the write paid, less the read that it would have been', () => {
  const next = conversation('anthropic');
  next();
  expect(next({ system: 'Other', input: 11_000 }).cache_miss.lost_usd).toBeCloseTo((10_000 * (3.75 - 0.3)) / 1e6, 10);
});

test('a change after the last cache mark is not blamed', () => {
  const send = (turns, more, answer) => {
    const [path, request, reply] = FORMATS.anthropic({
      system: 'Fixed',
      tools: [],
      turns,
      input: 9000,
      read: 0,
      answer,
    });
    const messages = turns.map((content, turn) => ({ role: turn % 2 ? 'assistant' : 'user', content }));
    return put(path, { ...request, messages, system: [{ ...request.system[0], cache_control: {} }, ...more] }, reply);
  };
  send(['Marked early'], [], 'So it is');
  expect(send(['Marked early', 'So it is', 'And'], [{ type: 'text', text: 'New' }], 'Yes').cache_miss.cause).toBe(
    'unknown',
  );
});

describe('threading', () => {
  const say = (turns, answer, options) =>
    put(...FORMATS.openai({ system: 'Same', tools: [], turns, input: 9, read: 0, answer }), options);

  test('conversations that open alike stay apart, and retries and branches show', () => {
    const [a, b] = [say(['Hello'], 'Hi, A'), say(['Hello'], 'Hi, B')];
    const next = say(['Hello', 'Hi, A', 'More'], 'Fine');
    expect([b.conversation_id, next.previous_id]).toEqual([b.id, a.id]);
    expect(say(['Hello', 'Hi, A', 'More'], 'Fine again')).toMatchObject({ retry_of: next.id, conversation_id: a.id });
    expect(say(['Hello', 'Hi, A', 'Other'], 'Well')).toMatchObject({ retry_of: null, previous_id: a.id });
  });

  test('agents on one template stay apart, though they say the same things', () => {
    const steps = (ticket) => [
      `${'Rules. '.repeat(99)}Fix ${ticket}.${' Rules.'.repeat(77)}`,
      'Looking',
      'Same result',
      'Editing',
      'Same again',
    ];
    const calls = [1, 3, 5].map((length) =>
      [4711, 4893].map((ticket) => say(steps(ticket).slice(0, length), steps(ticket)[length] ?? 'Done')),
    );
    expect(calls[2].map((call) => [call.conversation_id, call.retry_of])).toEqual(calls[0].map(({ id }) => [id, null]));
  });

  test('a session ties unrelated calls, and each sub-agent has a thread of its own', () => {
    const headers = { 'x-claude-code-session-id': 's1' };
    const first = say(['Plan'], 'Done', { headers });
    const helper = say(['Search'], 'Found', { headers: { ...headers, 'x-claude-code-agent-id': 'a1' } });
    expect(say(['Summary so far'], 'Go on', { headers })).toMatchObject({
      previous_id: first.id,
      linked_by: 'session',
      cache_miss: null,
    });
    expect(helper).toMatchObject({ conversation_id: helper.id, agent: 'a1', labels: { session: 's1' } });
  });

  test('previous_response_id ties a call with no history', () => {
    const first = put('/openai/v1/responses', { input: 'One' }, responses({ id: 'resp_x' }));
    expect(
      put('/openai/v1/responses', { input: 'Two', previous_response_id: 'resp_x' }, responses({ id: 'resp_y' })),
    ).toMatchObject({ previous_id: first.id, linked_by: 'state' });
  });
});

const LOOPS = {
  anthropic: [
    '/anthropic/v1/messages',
    anthropicReply(),
    ANTHROPIC_CONTENT,
    (question, content) => ({
      messages: [
        { role: 'user', content: question },
        ...(content
          ? [
              { role: 'assistant', content },
              { role: 'user', content: [{ type: 'tool_result', tool_use_id: 'toolu_1' }] },
            ]
          : []),
      ],
    }),
  ],
  responses: [
    '/openai/v1/responses',
    responses(),
    RESPONSES_OUTPUT,
    (question, items) => ({
      input: [
        { role: 'user', content: question },
        ...(items ? [...items, { type: 'function_call_output', call_id: 'call_1', output: '' }] : []),
      ],
    }),
  ],
  gemini: [
    '/gemini/v1beta/models/m:generateContent',
    gemini(),
    GEMINI_PARTS,
    (question, parts) => ({
      contents: [
        { parts: [{ text: question }] },
        ...(parts ? [{ role: 'model', parts }, { parts: [{ functionResponse: { name: 'weather' } }] }] : []),
      ],
    }),
  ],
};

describe.each(Object.entries(LOOPS))('a tool loop on %s', (_, [path, reply, given, request]) => {
  const respell = (change) =>
    JSON.parse(JSON.stringify(given, (key, value) => (/signature|encrypted/i.test(key) ? change(value) : value)));
  test.each([
    [undefined, given],
    ['altered', respell((value) => `x${value}`)],
    ['dropped', respell(() => undefined).slice(1)],
  ])('is flagged %s', (kind, returned) => {
    const question = `Loop ${++topics}`;
    put(path, request(question), reply);
    expect(put(path, request(question, returned), reply).lost_reasoning?.kind).toBe(kind);
  });
});
