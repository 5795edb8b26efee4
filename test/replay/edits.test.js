import { describe, expect, test } from 'vitest';
import { startProduct } from '../support/product.js';
import { replyWith, startUpstream } from '../support/upstream.js';

const upstream = await startUpstream();
const product = await startProduct(upstream, {
  env: { OPENAI_API_KEY: 'k', ANTHROPIC_API_KEY: 'k', GEMINI_API_KEY: 'k' },
});
const schema = { type: 'object', properties: { city: { type: 'string' } } };
const weather = { name: 'weather', description: 'Old words' };
const clock = { name: 'clock', description: 'Tells time', unheard: 'kept' };
const args = { city: 'Paris' };

/** One conversation in each API: a question, a tool call, and its result. */
const CALLS = {
  chat: [
    { provider: 'openai', model: 'gpt-4.1' },
    '/v1/chat/completions',
    {
      temperature: 0.75,
      tool_choice: 'auto',
      messages: [
        { role: 'user', content: 'Weather?' },
        {
          role: 'assistant',
          tool_calls: [{ id: 'c1', type: 'function', function: { name: 'weather', arguments: JSON.stringify(args) } }],
        },
        { role: 'tool', tool_call_id: 'c1', content: 'Sunny' },
      ],
      tools: [weather, clock].map((tool) => ({ type: 'function', function: { ...tool, parameters: schema } })),
    },
  ],
  responses: [
    { provider: 'openai', model: 'gpt-4.1', format: 'openai-responses' },
    '/v1/responses',
    {
      temperature: 0.75,
      input: [
        { role: 'user', content: 'Weather?' },
        { type: 'function_call', call_id: 'c1', name: 'weather', arguments: JSON.stringify(args) },
        { type: 'function_call_output', call_id: 'c1', output: 'Sunny' },
      ],
      tools: [weather, clock].map((tool) => ({ type: 'function', ...tool, parameters: schema })),
    },
  ],
  anthropic: [
    { provider: 'anthropic', model: 'claude-sonnet-4-5' },
    '/v1/messages',
    {
      temperature: 0.75,
      max_tokens: 100,
      messages: [
        { role: 'user', content: 'Weather?' },
        { role: 'assistant', content: [{ type: 'tool_use', id: 'c1', name: 'weather', input: args }] },
        { role: 'user', content: [{ type: 'tool_result', tool_use_id: 'c1', content: 'Sunny' }] },
      ],
      tools: [weather, clock].map((tool) => ({ ...tool, input_schema: schema })),
    },
  ],
  gemini: [
    { provider: 'gemini', model: 'gemini-2.5-flash' },
    '/v1beta/models/gemini-2.5-flash:generateContent',
    {
      generationConfig: { temperature: 0.75 },
      contents: [
        { role: 'user', parts: [{ text: 'Weather?' }] },
        { role: 'model', parts: [{ functionCall: { name: 'weather', args } }] },
        { role: 'user', parts: [{ functionResponse: { name: 'weather', response: { output: 'Sunny' } } }] },
      ],
      tools: [{ functionDeclarations: [weather, clock].map((tool) => ({ ...tool, parameters: schema })) }],
    },
  ],
};
const record = ({ provider, model }, path, body) =>
  product.call(`/${provider}${path}`, { model, ...body }, replyWith({}));
const ids = {};
for (const [name, call] of Object.entries(CALLS)) ids[name] = (await record(...call)).id;

const replay = (id, target, edits) => product.send(`/api/records/${id}/replay`, { body: { ...target, edits } });

/** What the provider got, and the changes that the user is credited with. */
async function sent(id, target, edits) {
  const answer = await replay(id, target, edits);
  expect(answer.status, answer.text).toBe(200);
  const wire = upstream.seen.at(-1);
  const { changes } = answer.json();
  return {
    text: wire.body.toString(),
    body: wire.json(),
    changes,
    yours: changes.filter(({ reason }) => /^You /.test(reason)),
  };
}

const PAIRS = Object.keys(CALLS).flatMap((from) => Object.keys(CALLS).map((to) => [from, to]));

describe.each(PAIRS)('from %s to %s', (from, to) => {
  const send = (edits) => sent(ids[from], CALLS[to][0], edits);

  test.each([
    ['a text', { messages: [{ turn: 0, part: 0, text: 'Umbrella?' }] }, 'Umbrella?', 'Weather?'],
    ['arguments', { messages: [{ turn: 1, part: 0, text: '{"city": "Oslo"}' }] }, 'Oslo', 'Paris'],
    ['a result', { messages: [{ turn: 2, part: 0, text: 'Hail' }] }, 'Hail', 'Sunny'],
    ['a removed call', { messages: [{ turn: 1, part: 0, remove: true }] }, 'Weather?', /Paris|Sunny|No result/],
    ['a removed result', { messages: [{ turn: 2, part: 0, remove: true }] }, 'Weather?', /Paris|Sunny|No result/],
    ['a last message', { add_messages: [{ role: 'user', text: 'And?' }] }, /Sunny.*And\?/],
    ['a first message', { add_messages: [{ role: 'user', text: 'Hi!', before: 0 }] }, /Hi!.*Weather\?/],
    ['a description', { tools: [{ name: 'weather', description: 'New words' }] }, 'New words', 'Old words'],
    ['a schema', { tools: [{ name: 'clock', schema: { type: 'object', properties: { zone: {} } } }] }, 'zone'],
    ['a new name', { tools: [{ name: 'weather', rename: 'forecast' }] }, 'forecast', '"weather"'],
    ['a removed tool', { tools: [{ name: 'clock', remove: true }] }, 'Old words', 'clock'],
    ['a new tool', { add_tools: [{ name: 'tides' }] }, /clock.*tides/],
    ['a number', { parameters: { temperature: 0 } }, /"temperature":0[,}]/, '0.75'],
    ['a removed number', { parameters: { temperature: null } }, 'Weather?', 'temperature'],
    ['a cap', { parameters: { max_tokens: 321 } }, ':321'],
    ['a choice', { parameters: { tool_choice: { name: 'clock' } } }, /"clock".*"clock"/],
  ])('%s reaches the wire, and is listed', async (_, edits, present, absent) => {
    const { text, yours } = await send(edits);
    expect(text).toMatch(present);
    if (absent) expect(text).not.toMatch(absent);
    expect(yours).toHaveLength(1);
  });
});

test.each(Object.keys(CALLS))("within %s, an edit to one tool keeps another's unknown fields", async (name) => {
  const { text } = await sent(ids[name], CALLS[name][0], { tools: [{ name: 'weather', remove: true }] });
  expect(text).toContain('"unheard":"kept"');
});

const [GPT] = CALLS.chat;

test('with the last tool goes the choice among them', async () => {
  const tools = ['weather', 'clock'].map((name) => ({ name, remove: true }));
  const { body, yours } = await sent(ids.chat, GPT, { tools });
  expect(Object.keys(body)).toEqual(['model', 'temperature', 'messages']);
  expect(yours.map(({ from }) => from)).toEqual(['weather', 'clock']);
});

test("an output schema replaces one in Gemini's older spelling", async () => {
  const [target, path, { contents }] = CALLS.gemini;
  const json = { responseMimeType: 'application/json' };
  const { id } = await record(target, path, {
    contents,
    generationConfig: { ...json, responseSchema: { type: 'STRING' } },
  });
  const { body } = await sent(id, target, { parameters: { output_schema: schema } });
  expect(body.generationConfig).toEqual({ ...json, responseJsonSchema: schema });
});

test('any other field passes within its API, and is listed as dropped beyond it', async () => {
  const edits = { fields: { logit_bias: { 7: 1 }, 'metadata.run': 'b', tool_choice: null } };
  const own = await sent(ids.chat, GPT, edits);
  expect([own.body.logit_bias, own.body.metadata, own.body.tool_choice]).toEqual([{ 7: 1 }, { run: 'b' }, undefined]);
  const foreign = await sent(ids.chat, CALLS.gemini[0], edits);
  expect(foreign.changes).toContainEqual(expect.objectContaining({ kind: 'dropped', field: 'logit_bias' }));
});

test('a free-text tool, its call and its result are edited in their own items', async () => {
  const [target, path] = CALLS.responses;
  const { id } = await record(target, path, {
    tools: [{ type: 'custom', name: 'patch' }],
    input: [
      { type: 'custom_tool_call', call_id: 'c1', name: 'patch', input: 'old' },
      { type: 'custom_tool_call_output', call_id: 'c1', output: 'failed' },
    ],
  });
  const definition = { type: 'custom', name: 'patch', description: 'Mends' };
  const { body } = await sent(id, target, {
    tools: [{ name: 'patch', definition }],
    messages: ['not JSON', 'done'].map((text, turn) => ({ turn, part: 0, text })),
  });
  expect(body).toMatchObject({ tools: [definition], input: [{ input: 'not JSON' }, { output: 'done' }] });
});

test('an edit to the older functions is sent as tools alone', async () => {
  const { id } = await record(GPT, CALLS.chat[1], {
    messages: [{ role: 'user', content: 'Hi' }],
    functions: [weather],
  });
  const { body } = await sent(id, GPT, { tools: [{ name: 'weather', description: 'New' }] });
  expect([body.functions, body.tools[0].function.description]).toEqual([undefined, 'New']);
});

test('an edit far into a long text is listed by the words that changed', async () => {
  const start = 'All work and no play. '.repeat(50);
  const { id } = await record(GPT, CALLS.chat[1], { messages: [{ role: 'user', content: `${start}Be kind.` }] });
  const { yours } = await sent(id, GPT, { messages: [{ turn: 0, part: 0, text: `${start}Be curt.` }] });
  expect(yours[0].to).toMatch(/^….{0,40}Be curt\.$/);
});

test.each([
  [
    { messages: [{ turn: 1, part: 0, text: '{"city": ' }] },
    /arguments in part 0 of turn 1 must be JSON: Unexpected end/,
  ],
  [{ messages: [{ turn: 1, part: 0, text: '[]' }] }, /must be a JSON object/],
  [{ messages: [{ turn: 9, part: 0, text: 'x' }] }, /no part 0 of turn 9/],
  [{ messages: [{ turn: 0, part: 0 }] }, /messages.0 must have either text or remove/],
  [{ messages: [0, 1].map((turn) => ({ turn, part: 0, remove: true })) }, /no message to send/],
  [{ add_messages: [{ role: 'user', text: 'x', before: 4 }] }, /no turn 4/],
  [{ tools: [{ name: 'wether', remove: true }] }, /no tool wether. It has weather, clock/],
  [{ add_tools: [{ name: 'clock' }] }, /two tools named clock/],
  [{ parameters: { temprature: 1 } }, /temprature is not one of temperature/],
  [{ parameters: { tool_choice: { name: 'tides' } } }, /needs a tool named tides/],
  [{ fields: { model: 'other' } }, /model is chosen for the replay/],
])('%j is a 422 that says why', async (edits, message) => {
  const got = await replay(ids.chat, GPT, edits);
  expect([got.status, got.json().error.message]).toEqual([422, expect.stringMatching(message)]);
});
