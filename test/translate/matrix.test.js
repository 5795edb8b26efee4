import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { allParts, answerText, partsOfType } from '../../server/formats/parts.ts';
import { chatRequest, read, translated } from '../support/prompts.js';

const TARGETS = [
  'openai/gpt-4.1',
  'openai/gpt-6-astra',
  'anthropic/claude-sonnet-4-5',
  'anthropic/claude-opus-5-5',
  'vertex/claude-sonnet-4-6',
  'gemini/gemini-2.5-flash',
  'gemini/gemini-3.1-pro-preview',
  'bedrock/us.anthropic.claude-sonnet-4-5-20250929-v1:0',
  'cohere/command-a-reasoning-08-2025',
  'ollama/qwen3',
  'mistral/mistral-medium-latest',
  'openrouter/anthropic/claude-sonnet-4.5',
  'dashscope/qwen-plus',
];
const PNG = 'iVBORw0KGgo=';
const SCHEMA = {
  type: 'object',
  properties: { city: { type: 'string', minLength: 2 } },
  required: ['city'],
  additionalProperties: false,
};
const call = (id, city) => ({
  id,
  type: 'function',
  function: { name: 'weather', arguments: JSON.stringify({ city }) },
});
const image = (data) => ({ type: 'image_url', image_url: { url: `data:image/png;base64,${data}` } });
const tools = [{ type: 'function', function: { name: 'weather', description: 'A forecast.', parameters: SCHEMA } }];

/** What a translation must keep: all text and media in order, and each call with its own result. */
function meaning({ path, body }) {
  const { prompt } = read(path, body);
  const parts = allParts(prompt);
  const results = partsOfType(parts, 'tool_result');
  const resultOf = (one, index) => results.find(({ id }) => id && id === one.id) ?? results[index];
  return {
    text: partsOfType(parts, 'text')
      .map(({ text }) => text)
      .join('')
      .replace(/\s|OK\./g, ''),
    media: partsOfType(parts, 'media').map(({ data }) => data),
    calls: partsOfType(parts, 'tool_call').map((one, index) => [
      one.name,
      JSON.parse(one.arguments),
      answerText(resultOf(one, index).content),
    ]),
    tools: prompt.tools.map(({ name, description, schema }) => ({ name, description, schema })),
  };
}

const LOOP = chatRequest({
  tools,
  messages: [
    { role: 'system', content: 'Be brief.' },
    { role: 'user', content: [{ type: 'text', text: 'Here or Oslo?' }, image(PNG)] },
    { role: 'assistant', content: null, tool_calls: [call('call:1', 'Lisbon'), call('call:2', 'Oslo')] },
    { role: 'tool', tool_call_id: 'call:2', content: 'Snow' },
    { role: 'tool', tool_call_id: 'call:1', content: 'Sun' },
    { role: 'user', content: 'Well?' },
  ],
});

describe.each(TARGETS)('a tool loop written for %s', (from) => {
  test.each(TARGETS)('keeps its meaning on %s', (to) => {
    expect(meaning(translated(translated(LOOP, from), to))).toEqual(meaning(LOOP));
  });
});

test('a round trip through any target keeps the text, media and tool pairing', () => {
  const words = fc.string({ unit: 'grapheme', minLength: 1 }).map((text) => `w${text}`);
  const ids = fc.uniqueArray(fc.constantFrom('a', 'a.b', 'a_b', 'x'.repeat(70), 'abcdefghi'), { maxLength: 3 });
  const exchange = fc
    .tuple(words, fc.boolean(), ids, words)
    .map(([asked, pictured, callIds, answered]) => [
      { role: 'user', content: [{ type: 'text', text: asked }, ...(pictured ? [image(PNG)] : [])] },
      ...(callIds.length ? [{ role: 'assistant', tool_calls: callIds.map((id) => call(id, id + asked)) }] : []),
      ...callIds.toReversed().map((id) => ({ role: 'tool', tool_call_id: id, content: `for ${id}${asked}` })),
      { role: 'assistant', content: answered },
    ]);
  const keeps = (exchanges, via) => {
    const original = chatRequest({ tools, messages: [...exchanges.flat(), { role: 'user', content: 'Last' }] });
    const back = translated(translated(original, via), 'openai/gpt-4.1', { format: 'openai-chat' });
    const { text, media, calls } = meaning(back);
    expect({ text, media, calls: calls.length }).toEqual({
      text: meaning(original).text,
      media: meaning(original).media,
      calls: meaning(original).calls.length,
    });
    for (const [, { city }, result] of calls) expect(result).toBe(`for ${city}`);
    const callIds = back.body.messages.flatMap((message) => message.tool_calls ?? []).map(({ id }) => id);
    expect(new Set(callIds).size).toBe(callIds.length);
  };
  fc.assert(fc.property(fc.array(exchange, { maxLength: 4 }), fc.constantFrom(...TARGETS), keeps), {
    seed: 5,
    numRuns: 300,
  });
});

describe('signed reasoning', () => {
  const thinking = [
    { type: 'thinking', thinking: 'First', signature: 'sig-one' },
    { type: 'redacted_thinking', data: 'sig-two' },
  ];
  const messages = [
    { role: 'user', content: 'Go' },
    { role: 'assistant', content: [...thinking, { type: 'tool_use', id: 't', name: 'weather', input: {} }] },
    { role: 'user', content: [{ type: 'tool_result', tool_use_id: 't', content: 'Sun' }] },
  ];
  const source = {
    provider: 'anthropic',
    path: '/v1/messages',
    body: { model: 'claude-opus-4-6', max_tokens: 9000, messages },
  };

  test.each(TARGETS)('reaches %s only if that is Claude, and then untouched and in order', (to) => {
    const made = translated(source, to);
    if (to.includes('claude'))
      expect(translated(made, 'anthropic/claude-sonnet-4-5').body.messages[1].content.slice(0, 2)).toEqual(thinking);
    else {
      expect(JSON.stringify(made.body)).not.toMatch(/sig-|First/);
      expect(made.changes).toContainEqual(
        expect.objectContaining({ kind: 'dropped', field: 'messages[1].content[0]' }),
      );
    }
  });

  test('is stood in for where a provider demands its own', () => {
    expect(translated(source, 'gemini/gemini-3.1-pro-preview').body.contents[1].parts[0].thoughtSignature).toBe(
      'skip_thought_signature_validator',
    );
    expect(translated(source, 'deepseek/deepseek-v4-pro').body.messages[1].reasoning_content).toBe('');
  });

  test('may be skipped by a model that binds it to the prompt', () => {
    const { body, headers } = translated(source, 'anthropic/claude-opus-5-5');
    expect([body.thinking.block_binding, headers['anthropic-beta']]).toEqual([
      { prefix_mismatch_behavior: 'drop_block' },
      'thinking-binding-controls-2026-08-01',
    ]);
  });
});

const marked = (text, ttl) => ({ type: 'text', text, cache_control: { type: 'ephemeral', ttl } });
const format = { type: 'json_schema', json_schema: { name: 'r', schema: SCHEMA } };

test.each([
  ['an unknown field', { made_up: 1 }, 'gemini/gemini-2.5-flash', 'made_up', (body) => !('made_up' in body)],
  [
    'a forced tool',
    { tools, tool_choice: 'required' },
    'anthropic/claude-opus-5-5',
    'tool_choice',
    (body) => body.tool_choice.type === 'auto',
  ],
  ['too many stop strings', { stop: [...'abcdef'] }, 'openai/gpt-4.1', 'stop', (body) => body.stop.length === 4],
  [
    'a high temperature',
    { temperature: 1.8, top_p: 0.5 },
    'anthropic/claude-haiku-4-5',
    'temperature',
    (body) => body.temperature === 1 && !body.top_p,
  ],
  [
    'a schema with bounds',
    { response_format: format },
    'anthropic/claude-haiku-4-5',
    'output.schema',
    (body) => !body.output_config.format.schema.properties.city.minLength,
  ],
  [
    'a schema beside tools',
    { tools, response_format: format },
    'gemini/gemini-2.5-flash',
    'output',
    (body) => /minLength/.test(body.systemInstruction.parts[0].text),
  ],
  [
    'a schema of any keys',
    {
      response_format: {
        ...format,
        json_schema: { schema: { type: 'object', additionalProperties: { type: 'number' } } },
      },
    },
    'anthropic/claude-haiku-4-5',
    'output',
    (body) => !body.output_config,
  ],
  [
    'a prefill',
    {
      messages: [
        { role: 'user', content: 'A' },
        { role: 'assistant', content: 'B' },
      ],
    },
    'anthropic/claude-opus-5-5',
    'messages',
    (body) => body.messages.at(-1).role === 'user',
  ],
  [
    'a call with no result',
    { messages: LOOP.body.messages.slice(0, 4) },
    'openai/gpt-4.1',
    'messages[2]',
    (body) => body.messages.filter(({ role }) => role === 'tool').length === 2,
  ],
  [
    'five cache marks',
    { messages: [{ role: 'user', content: [...'abcde'].map((text) => marked(text)) }] },
    'anthropic/claude-haiku-4-5',
    'messages[0].content[1].cache_control',
    (body) => JSON.stringify(body).split('ephemeral').length === 5,
  ],
  [
    'an hour mark after a short one',
    { messages: [{ role: 'user', content: [marked('a'), marked('b', '1h')] }] },
    'anthropic/claude-haiku-4-5',
    'messages[0].content[1].cache_control.ttl',
    (body) => !/1h/.test(JSON.stringify(body)),
  ],
  [
    'an image',
    { messages: LOOP.body.messages.slice(0, 2) },
    'deepseek/deepseek-v4-pro',
    'messages[1].content[1]',
    (body) => body.messages[1].content === 'Here or Oslo?',
  ],
])('%s is mended and reported', (_, fields, to, field, mended) => {
  const { body, changes } = translated(chatRequest(fields), to);
  expect(body).toSatisfy(mended);
  expect(changes.map((change) => change.field)).toContain(field);
});

test("a vendor's own fields go back to it", () => {
  const toGpt = translated(
    { ...chatRequest({ reasoning_effort: 'low', service_tier: 'flex' }), provider: 'openai' },
    'openai/gpt-5.5',
  );
  expect(toGpt).toMatchObject({ format: 'openai-responses', body: { service_tier: 'flex', store: false } });
  const deferring = {
    ...chatRequest({ tools: [{ name: 'f', input_schema: SCHEMA, defer_loading: true }] }),
    path: '/v1/messages',
    provider: 'anthropic',
  };
  expect(translated(deferring, 'anthropic/claude-opus-5').body.tools[0].defer_loading).toBe(true);
  expect(translated(deferring, 'openai/gpt-4.1').changes).toMatchObject([{ field: 'tools[0].defer_loading' }]);
});
