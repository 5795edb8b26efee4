import { expect, test } from 'vitest';
import { recordOf } from '../support/records.js';
import { anthropicReply, ask, chatChunk, chatReply, cohere, gemini, responsesEvents, sse } from '../support/replies.js';

const claude = (usage, model) => recordOf('/anthropic/v1/messages', ask(), anthropicReply({ usage, model }));
const viaChat = (provider, options, config) =>
  recordOf(`/${provider}/v1/chat/completions`, ask('Hi', options.model), chatReply('Yes.', options), { config });
const MILLION = { prompt_tokens: 1e6, completion_tokens: 1e6 };

test('cache reads and both lifetimes of write have their own rates', () => {
  const { usage, cost } = claude({
    input_tokens: 1000,
    output_tokens: 100,
    cache_read_input_tokens: 10_000,
    cache_creation_input_tokens: 3000,
    cache_creation: { ephemeral_5m_input_tokens: 1000, ephemeral_1h_input_tokens: 2000 },
  });
  expect(usage).toMatchObject({
    input_tokens: 14_000,
    cache_read_tokens: 10_000,
    cache_write_tokens: 3000,
    cache_write_1h_tokens: 2000,
  });
  expect(cost.total_usd).toBeCloseTo((1000 * 3 + 10_000 * 0.3 + 1000 * 3.75 + 2000 * 6 + 100 * 15) / 1e6, 10);
  expect(cost).toMatchObject({ source: 'catalog', approximate: false });
  expect(cost.cache_saving_usd).toBeCloseTo((10_000 * 2.7 - 1000 * 0.75 - 2000 * 3) / 1e6, 10);
});

test('a long context reprices the whole request', () => {
  const reply = gemini({
    model: 'gemini-2.5-pro',
    usage: { promptTokenCount: 300_000, candidatesTokenCount: 600, thoughtsTokenCount: 400 },
  });
  expect(recordOf('/gemini/v1beta/models/gemini-2.5-pro:generateContent', {}, reply).cost.total_usd).toBeCloseTo(
    0.3 * 2.5 + 0.015,
    10,
  );
});

test('searches and compaction are billed beside the top-level counts', () => {
  const iterations = [
    { type: 'compaction', input_tokens: 50_000, output_tokens: 1000 },
    { type: 'message', input_tokens: 1000, output_tokens: 0 },
  ];
  const { cost } = claude({
    input_tokens: 1000,
    output_tokens: 0,
    server_tool_use: { web_search_requests: 2 },
    iterations,
  });
  expect(cost.total_usd).toBeCloseTo(0.003 + 0.02 + 0.15 + 0.015, 10);
});

test('the tier served sets the rate, and a tier without one marks the cost approximate', () => {
  const at = (service_tier) => viaChat('openai', { model: 'gpt-6-sol', service_tier }).cost;
  expect(at('flex').total_usd).toBeCloseTo(at('default').total_usd / 2, 10);
  expect(at('ultrafast')).toMatchObject({ total_usd: at('default').total_usd, approximate: true });
});

test('a bill beats config, and config beats the list', () => {
  const config = { prices: { 'gpt-4*': { input: 1, output: 2 } } };
  expect(viaChat('openai', { usage: MILLION }, config).cost).toMatchObject({ total_usd: 3, source: 'config' });
  expect(viaChat('openrouter', { usage: { ...MILLION, cost: 0.5 } }, config).cost).toMatchObject({
    total_usd: 0.5,
    source: 'billed',
  });
});

test('an unknown model has no cost, and a local one is free', () => {
  expect(viaChat('openai', { model: 'never-heard-of-it' }).cost).toBeNull();
  expect(viaChat('lmstudio', { model: 'never-heard-of-it' }).cost.total_usd).toBe(0);
});

test('reasoning outside the completion count is output all the same', () => {
  const { usage } = viaChat('xai', { usage: { prompt_tokens: 35, completion_tokens: 12, total_tokens: 109 } });
  expect(usage).toMatchObject({ output_tokens: 74, reasoning_tokens: 62 });
});

test('Cohere is priced by its billed units', () => {
  const { usage, cost } = recordOf('/cohere/v2/chat', ask('Hi', 'command-r7b-12-2024'), cohere());
  expect(usage.input_tokens).toBe(120);
  expect(cost.breakdown.map((line) => line.quantity)).toEqual([40, 20]);
});

test('embeddings have a model, usage and cost', () => {
  const model = 'text-embedding-3-small';
  const record = recordOf(
    '/openai/v1/embeddings',
    { model, input: 'Hi' },
    { model, data: [], usage: { prompt_tokens: 1e6 } },
  );
  expect(record).toMatchObject({ format: 'embeddings', model, cost: { total_usd: 0.02 } });
});

const TOKENS = { input_tokens: 100_000, output_tokens: 10_000 };

test.each([
  ['claude-opus-4-8', { speed: 'fast' }, 2],
  ['claude-sonnet-4-6', { inference_geo: 'us' }, 1.1],
  ['claude-sonnet-4-6', { inference_geo: 'global', speed: 'standard' }, 1],
])('%s with %j costs %d times as much', (model, served, factor) => {
  const { cost } = claude({ ...TOKENS, ...served }, model);
  expect(cost.total_usd).toBeCloseTo(claude(TOKENS, model).cost.total_usd * factor, 9);
  expect(cost.approximate).toBe(false);
});

test.each([
  [{ dreaming_tokens: 5 }, 'dreaming_tokens'],
  [{ output_tokens_details: { hologram_tokens: 5 } }, 'hologram_tokens'],
  [{ server_tool_use: { teleport_requests: 1 } }, 'teleport'],
  [{ service_tier: 'platinum' }, 'platinum'],
  [{ inference_geo: 'moon' }, 'moon'],
  [{ speed: 'fast' }, 'fast mode'],
])('%j has no rate, and the cost says so', (extra, word) => {
  expect(claude({ ...TOKENS, ...extra }).cost).toMatchObject({
    approximate: true,
    notes: [expect.stringContaining(word)],
  });
});

test('a new field that holds nothing leaves the cost exact', () => {
  expect(claude({ ...TOKENS, dreaming_tokens: 0, more: { none: null } }).cost.approximate).toBe(false);
});

test('only searches are billed as searches, and another hosted tool is named until config prices it', () => {
  const withItems = (items, config) =>
    recordOf(
      '/openai/v1/responses',
      { input: 'Hi' },
      { ...responsesEvents().at(-1).response, output: items },
      { config },
    ).cost;
  const browse = (type) => ({ type: 'web_search_call', status: 'completed', action: { type } });
  const base = withItems([]).total_usd;
  expect(withItems([browse('search'), browse('open_page')]).total_usd).toBeCloseTo(base + 0.01, 9);
  const code = [{ type: 'code_interpreter_call', status: 'completed' }];
  expect(withItems(code).notes).toEqual([expect.stringContaining('code_interpreter')]);
  const cost = withItems(code, { prices: { 'gpt-5*': { tools: { code_interpreter: 0.03 } } } });
  expect([cost.total_usd - base, cost.approximate]).toEqual([expect.closeTo(0.03, 9), false]);
});

test('a stated price counts in any format, but a stated 0 only for a free model', () => {
  expect(claude({ ...TOKENS, cost: 0.5 }).cost).toMatchObject({ source: 'billed', total_usd: 0.5 });
  expect(claude({ ...TOKENS, cost: 0 }).cost).toMatchObject({ source: 'catalog', total_usd: 0.45 });
  expect(viaChat('openrouter', { model: 'new/model:free', usage: { ...MILLION, cost: 0 } }).cost.total_usd).toBe(0);
  expect(viaChat('openrouter', { model: 'new/model', usage: { ...MILLION, cost: 0 } }).cost).toBeNull();
});

test('an Azure deployment takes the price of the model that answered', () => {
  const reply = chatReply('Yes', { model: 'gpt-4.1-2025-04-14', usage: MILLION });
  expect(recordOf('/azure/openai/deployments/prod/chat/completions', ask('Hi', 'prod'), reply).cost).toMatchObject({
    total_usd: 10,
    approximate: false,
  });
});

test.each([
  ['gpt-4o-audio-preview', { prompt_tokens_details: { audio_tokens: 900 } }, 'Yes', 'audio input'],
  ['gpt-audio', {}, { audio: { id: 'a', data: 'AAAA', expires_at: 1 } }, 'output is audio'],
  ['gpt-4.1', { search_units: 5 }, 'Yes', 'search_units'],
  ['gpt-4.1', { container_runtime_seconds: 5 }, 'Yes', 'container_runtime_seconds'],
])('%s with %j is not exact', (model, counts, message, word) => {
  const reply = chatReply(message, { model, usage: { ...MILLION, ...counts } });
  expect(recordOf('/openai/v1/chat/completions', ask('Hi', model), reply).cost.notes).toEqual([
    expect.stringContaining(word),
  ]);
});

test('a running count is not the count of a stream that broke', () => {
  const reply = sse([
    { ...chatChunk({}), usage: { prompt_tokens: 9, completion_tokens: 0 } },
    chatChunk({ content: 'word'.repeat(500) }),
  ]);
  expect(recordOf('/openai/v1/chat/completions', ask(), reply, { ending: 'cut' })).toMatchObject({
    usage: { input_tokens: 9, output_tokens: 500 },
    cost: { approximate: true },
  });
});

test("a price in config holds for a model's snapshots, and an entry of fees does not hide it", () => {
  const prices = { 'gpt-4.1': { input: 1, output: 4 }, 'gpt-4.1*': { web_search: 1 } };
  const usage = { ...MILLION, server_tool_use: { web_search_requests: 2 } };
  expect(viaChat('openai', { model: 'gpt-4.1-2025-04-14', usage }, { prices }).cost.total_usd).toBe(7);
});
