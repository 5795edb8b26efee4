import fc from 'fast-check';
import { expect, test } from 'vitest';
import { parseConfig } from '../../server/config/load.ts';
import { jsonIn } from '../../server/gateway/repair-json.ts';
import { startGateway } from '../support/gateway.js';
import { anthropic, ask, chatReply, converse } from '../support/replies.js';

const CHAT = '/v1/chat/completions';
const CLAUDE = 'anthropic/claude-sonnet-4-5';
const user = (content) => ({ role: 'user', content });
const { product, call } = await startGateway({
  models: {
    'openai/gpt-4o*': { defaults: { temperature: 0.3, max_tokens: 77, service_tier: 'flex' } },
    'openai/gpt-4o-mini': { max_output: 999 },
    'groq/jsonic': { defaults: { response_format: { type: 'json_object' } } },
    'claude-haiku*': { defaults: { reasoning_effort: 'low', stop: ['END'] } },
  },
  gateway: {
    prompts: {
      sized: {
        model: 'openai/gpt-4.1',
        max_tokens: 50,
        versions: { 10: { messages: [user('Ten {{größe}}')] }, 9.5: { messages: [user('Nine')] } },
      },
      greet: {
        model: 'openai/gpt-4.1',
        temperature: 0.1,
        messages: [{ role: 'system', content: 'Greet {{ name }} {{hc:times:number}} times' }],
        versions: { 1: {}, warm: { parameters: { temperature: 0.9 }, messages: [user('Hug {{name}}')] } },
        environments: { production: 1, staging: 'warm' },
      },
    },
  },
});

test.each([
  ['Sure:\n```json\n{"a":"}"}\n```\nSee {b}.', '{"a":"}"}'],
  ['It is {"a":{"b":12345678901234567890}}, as [1] says.', '{"a":{"b":12345678901234567890}}'],
  ['Like {"a":1}, so: [{"a":2},{"a":3}]', '[{"a":2},{"a":3}]'],
  ['```\r\n[1]\r\n```', '[1]'],
  ['I cannot [1].', undefined],
  ['I cannot. Pass {} to reset.', undefined],
  ['<think>Maybe {"answer":"yes"}?</think>\n{"answer":"no"}', '{"answer":"no"}'],
  ['<think>Maybe {"answer":"yes"}', undefined],
  ['For {"name":"Ada Lovelace"} it is {"ok":true}', undefined],
  ['{"a":{"b":1},}', undefined],
  ['Here: {"a":{"b":1}, "c":', undefined],
  [' {"a":"```"} ', undefined],
])('the JSON in %j', (text, json) => expect(jsonIn(text, {})).toBe(json));

test("a schema's required fields settle which JSON is meant", () =>
  expect(jsonIn('For {"name":"Ada Lovelace"} it is {"ok":true}', { schema: { required: ['ok'] } })).toBe(
    '{"ok":true}',
  ));

test('any object is found in any plain prose', () => {
  const prose = fc.stringMatching(/^[a-z ".:\n]*$/);
  fc.assert(
    fc.property(prose, fc.dictionary(fc.string(), fc.jsonValue(), { minKeys: 1 }), prose, (before, value, after) => {
      expect(jsonIn(`So ${before}${JSON.stringify(value)}${after}`, {})).toBe(JSON.stringify(value));
    }),
    { seed: 17 },
  );
});

test("JSON is repaired for the caller, in any API, and the attempt's record keeps the original", async () => {
  const said = 'Here: {"a":1}';
  const json = { response_format: { type: 'json_object' } };
  const own = await call(CHAT, { ...ask('Hi', 'openai/gpt-4.1'), ...json }, chatReply(said));
  expect([own.json().choices[0].message.content, own.headers['x-tapline-repaired']]).toEqual(['{"a":1}', 'json']);
  expect((await product.latest()).text).toBe(said);
  const responses = await call(
    '/v1/responses',
    { model: 'groq/llama', input: 'Hi', text: { format: json.response_format } },
    chatReply(said),
  );
  const google = await call(
    '/v1beta/models/groq/llama:generateContent',
    { contents: [{ parts: [{ text: 'Hi' }] }], generationConfig: { responseMimeType: 'application/json' } },
    chatReply(said),
  );
  expect([responses.json().output[0].content[0].text, google.json().candidates[0].content.parts[0].text]).toEqual(
    Array(2).fill('{"a":1}'),
  );
  expect((await call(CHAT, ask('Hi', 'groq/jsonic'), chatReply(said))).json().choices[0].message.content).toBe(
    '{"a":1}',
  );
  const cut = { ...chatReply(said), choices: [{ message: { content: said }, finish_reason: 'length' }] };
  for (const [fields, reply] of [
    [{}, chatReply(said)],
    [json, cut],
  ])
    expect(
      (await call(CHAT, { ...ask('Hi', 'openai/gpt-4.1'), ...fields }, reply)).json().choices[0].message.content,
    ).toBe(said);
});

test('context editing reaches Claude at each host, and no other model', async () => {
  const context_editing = {
    enabled: true,
    clear_tool_uses: { trigger: 50_000, keep: 3, exclude_tools: ['memory'] },
    clear_thinking: { keep: 2 },
  };
  const edits = [
    { type: 'clear_thinking_20251015', keep: { type: 'thinking_turns', value: 2 } },
    {
      type: 'clear_tool_uses_20250919',
      trigger: { type: 'input_tokens', value: 50_000 },
      keep: { type: 'tool_uses', value: 3 },
      exclude_tools: ['memory'],
    },
  ];
  const direct = await call(CHAT, { ...ask('Hi', CLAUDE), reasoning_effort: 'low', context_editing }, anthropic());
  expect([direct.sent.context_management, direct.seen[0].headers['anthropic-beta']]).toEqual([
    { edits },
    expect.stringContaining('context-management-2025-06-27'),
  ]);
  const bedrock = await call(CHAT, { ...ask('Hi', 'bedrock/claude-sonnet-4-5'), context_editing }, converse());
  expect(bedrock.sent.additionalModelRequestFields).toEqual({
    context_management: { edits: edits.slice(1) },
    anthropic_beta: ['context-management-2025-06-27'],
  });
  expect(
    JSON.stringify((await call(CHAT, { ...ask('Hi', 'openai/gpt-4.1'), context_editing }, chatReply('Yes'))).sent),
  ).not.toContain('context');
  expect(
    (await call(CHAT, { ...ask('Hi', CLAUDE), context_editing: { clear_tool_uses: { keep: 'some' } } }, anthropic()))
      .text,
  ).toContain('clear_tool_uses.keep must be a number');
});

test('defaults fill in what a caller of any API left out, unless it ignores them', async () => {
  const body = { ...ask('Hi', 'openai/gpt-4o-mini'), temperature: 0 };
  const { sent } = await call(CHAT, body, chatReply('Yes'));
  expect([sent.temperature, sent.max_completion_tokens ?? sent.max_tokens, sent.service_tier]).toEqual([0, 77, 'flex']);
  expect((await call(CHAT, { ...body, ignore_defaults: true }, chatReply('Yes'))).sent).toEqual({
    ...body,
    model: 'gpt-4o-mini',
  });
  const claude = await call('/v1/messages', { ...ask('Hi', 'claude-haiku-4-5'), max_tokens: 9000 }, anthropic());
  expect(claude.sent).toMatchObject({ thinking: { type: 'enabled' }, stop_sequences: ['END'], max_tokens: 9000 });
  const cold = await call(CHAT, { ...ask('Hi', 'claude-haiku-4-5'), temperature: 0, max_tokens: 100 }, anthropic());
  expect([cold.sent.thinking, cold.sent.temperature, cold.sent.max_tokens]).toEqual([undefined, 0, 100]);
});

test("a prompt's highest version is its default, and its cap gives way to the request's by either name", async () => {
  const { sent } = await call(
    CHAT,
    { prompt_id: 'sized', inputs: { größe: 'XL' }, max_completion_tokens: 9 },
    chatReply('Hi'),
  );
  expect(sent).toEqual({ model: 'gpt-4.1', messages: [user('Ten XL')], max_completion_tokens: 9 });
});

test('a stored prompt is filled once, goes before the messages given, and labels its records', async () => {
  const inputs = { name: '$& "{{hc:times:number}}', times: 2 };
  const { sent } = await call(CHAT, { prompt_id: 'greet', inputs, messages: [user('And {{name}}')] }, chatReply('Hi'));
  expect(sent).toEqual({
    model: 'gpt-4.1',
    temperature: 0.1,
    messages: [{ role: 'system', content: 'Greet $& "{{hc:times:number}} 2 times' }, user('And {{name}}')],
  });
  const staged = await call(
    CHAT,
    { environment: 'staging', inputs: { name: { first: 'Al' } }, model: 'groq/llama' },
    chatReply('Hi'),
    { 'Helicone-Prompt-Id': 'greet' },
  );
  expect(staged.sent).toMatchObject({ model: 'llama', temperature: 0.9, messages: [user('Hug {"first":"Al"}')] });
  await product.latest();
  const { by } = await product.get('/api/stats?q=property.prompt:greet');
  expect(by.property.rows.map(({ name, calls }) => `${name} ${calls}`).sort()).toEqual([
    'prompt=greet 2',
    'prompt_version=1 1',
    'prompt_version=warm 1',
  ]);
});

test.each([
  [{ inputs: {} }, 'missing: name, times'],
  [{ inputs: { name: 'Al', times: 'two' } }, 'inputs.times must be a number'],
  [{ prompt_id: 'constructor' }, 'no prompt "constructor"'],
  [{ version_id: 'cold' }, 'no version "cold". It has: 1, warm'],
  [{ environment: 'moon' }, 'no environment "moon"'],
])('%j is a 400 that names it', async (fields, words) => {
  const got = await call(CHAT, { prompt_id: 'greet', ...fields }, chatReply('Hi'));
  expect([got.status, got.json().error.message, got.seen]).toEqual([400, expect.stringContaining(words), []]);
});

test('the header may name a prompt that the caller keeps', async () => {
  await call(CHAT, ask('Hi', 'openai/gpt-4.1'), chatReply('Hi'), { 'helicone-prompt-id': 'mine' });
  expect((await product.latest()).labels.properties).toEqual({ prompt: 'mine' });
});

test.each([
  [{ model: 'm' }, 'needs messages'],
  [{ messages: ['Hi'] }, 'each with a role'],
  [{ messages: [user('Hi')], environments: { production: 'v9' } }, 'names none of its versions'],
])('the prompt %j is refused in config', (bad, words) =>
  expect(() => parseConfig({ gateway: { prompts: { bad } } })).toThrow(words),
);
