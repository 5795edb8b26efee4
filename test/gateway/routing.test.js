import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { parseConfig } from '../../server/config/load.ts';
import { retryDelay } from '../../server/gateway/rests.ts';
import { startProduct, until, writeConfig } from '../support/product.js';
import { anthropic, ask, chatChunk, chatReply, converse, sse } from '../support/replies.js';
import { closedUrl, replyWith, SSE_TYPE, startUpstream } from '../support/upstream.js';

/** One server stands for every provider, told apart by the first piece of the path. */
let scripts = {};
const upstream = await startUpstream((request, response) => {
  const usual = replyWith(
    /messages/.test(request.url)
      ? anthropic()
      : /converse/.test(request.url)
        ? converse()
        : chatReply({ content: 'Yes', reasoning: 'Hm' }),
  );
  (scripts[request.url.split('/')[1]]?.shift() ?? usual)(request, response);
});
const at = (name) => `${upstream.url}/${name}`;
const KEYED = [
  'anthropic',
  'bedrock',
  'openrouter',
  'groq',
  'cerebras',
  'openai',
  'xai',
  'mistral',
  'moonshot',
  'zai',
  'together',
];
const config = {
  providers: {
    ...Object.fromEntries(KEYED.map((name) => [name, at(name)])),
    xai: { url: at('xai'), retries: { strategy: 'constant', 'max-retries': 3, delay: '1ms' } },
    down: { url: await closedUrl(), local: true },
  },
  gateway: {
    retries: { 'max-retries': 1, 'min-delay': '1ms' },
    rest_after: 4,
    rest_for: '2s',
    aliases: { quick: ['groq/small', 'cerebras/small'] },
    channels: {
      house: [
        { name: 'spare', url: at('spare') },
        { name: 'off', url: at('off'), priority: 9, enabled: false },
        {
          name: 'east',
          provider: 'azure',
          url: at('east'),
          key_env: 'EAST_KEY',
          deployment: 'house-east',
          headers: { 'X-Team': 'blue' },
          price: { input: 100, output: 0 },
          priority: 1,
          format: 'openai-chat',
        },
        { name: 'west', url: at('west'), priority: 1 },
      ],
    },
  },
};
const env = {
  ...Object.fromEntries(KEYED.map((name) => [`${name.toUpperCase()}_API_KEY`, 'k'])),
  EAST_KEY: 'east-key',
};
const product = await startProduct(upstream, { env, config });
const fails = (status, headers) => replyWith({ error: { message: `Status ${status}` } }, status, headers);

/** The answer, and who was asked for which model. */
async function route(model, given = {}, fields = {}) {
  scripts = given;
  upstream.seen.length = 0;
  const got = await product.send('/gateway/v1/chat/completions', { body: { ...ask('Hi', model), ...fields } });
  return {
    ...got,
    asked: upstream.seen.map((request) => `${request.url.split('/')[1]} ${request.json().model ?? ''}`.trim()),
  };
}

test.each([
  ['groq/small', 'groq small'],
  ['small/groq', 'groq small'],
  ['openrouter/meta/llama-9', 'openrouter meta/llama-9'],
  ['openai/gpt-oss-120b/groq', 'groq openai/gpt-oss-120b'],
  ['claude-sonnet-4-5', 'anthropic claude-sonnet-4-5'],
  ['claude-sonnet-4-5,!anthropic', 'bedrock'],
  ['!anthropic,!bedrock,claude-sonnet-4-5', 'openrouter anthropic/claude-sonnet-4.5'],
  ['quick', 'groq small'],
])('%s goes to %s', async (model, asked) => {
  expect(await route(model)).toMatchObject({ status: 200, asked: [asked] });
});

test('a model with no maker or cloud at hand goes to the cheapest host first', async () => {
  const refusals = Object.fromEntries(KEYED.map((name) => [name, [fails(404)]]));
  const { asked } = await route('gpt-oss-120b,!bedrock', refusals);
  const { data } = await product.get('/gateway/v1/models');
  const rates = asked
    .map((one) => data.find(({ id }) => id === one.replace(' ', '/')).pricing)
    .map(({ input, output }) => input + output);
  expect(rates.length).toBeGreaterThan(2);
  expect(rates).toEqual(rates.toSorted((a, b) => a - b));
});

test.each([
  ['a comma list', 'groq/a,cerebras/b', {}],
  ['models', 'groq/a', { models: ['cerebras/b'] }],
  ['fallbacks', 'groq/a', { fallbacks: [{ model: 'cerebras/b' }] }],
])('%s gives a fallback, and a 401 is not retried', async (_, model, fields) => {
  expect(await route(model, { groq: [fails(401)] }, fields)).toMatchObject({
    status: 200,
    asked: ['groq a', 'cerebras b'],
  });
});

test('a 400 is neither retried nor sent elsewhere', async () => {
  expect(await route('quick', { groq: [fails(400)] })).toMatchObject({ status: 400, asked: ['groq small'] });
});

test('a 5xx and a network fault are retried; each attempt is a linked record, and spend is counted once', async () => {
  const got = await route(
    'down/a,groq/a,openai/gpt-4.1',
    { groq: [fails(500), (_, response) => response.destroy()] },
    { user: 'x' },
  );
  expect(got).toMatchObject({ status: 200, asked: ['groq a', 'groq a', 'openai gpt-4.1'] });
  const id = got.headers['x-tapline-id'];
  await product.latest();
  const attempts = (await product.list(`attempt:${id}`)).reverse();
  expect(attempts.map(({ provider, gateway }) => `${gateway.attempt} ${provider}`)).toEqual([
    '1 down',
    '2 down',
    '3 groq',
    '4 groq',
    '5 openai',
  ]);
  const since = `since:${(await product.get(`/api/records/${id}`)).started_at}`;
  expect(await product.get(`/api/totals?q=${since}`)).toMatchObject({
    calls: 5,
    errors: 4,
    input_tokens: 120,
    cost_usd: attempts[4].cost.total_usd,
  });
});

test("a provider's own retries win over the global ones", async () => {
  expect((await route('xai/a', { xai: [fails(503), fails(503), fails(503)] })).asked).toHaveLength(4);
});

test('delays are constant or grow to a ceiling, with a quarter of jitter either way', () => {
  const delays = (retries, random) =>
    [0, 1, 2, 3].map((retry) => retryDelay(parseConfig({ gateway: { retries } }).gateway.retries, retry, random));
  expect(delays({ 'min-delay': '100ms', 'max-delay': '1s', factor: 3 }, 0.5)).toEqual([100, 300, 900, 1000]);
  expect([0, 1].map((random) => delays({ strategy: 'constant', delay: '200ms' }, random)[3])).toEqual([150, 250]);
});

test('a stream that fails before its first word falls back, and one that fails after it does not', async () => {
  const stream =
    (...chunks) =>
    (_, response) =>
      response.writeHead(200, SSE_TYPE).write(sse(chunks).bytes, () => setTimeout(() => response.destroy(), 50));
  const whole = replyWith(sse([chatChunk({ content: 'Whole' }, 'stop')]));
  const early = await route(
    'together/a',
    { together: [stream(chatChunk({ role: 'assistant' }), { error: { message: 'Busy' } }), whole] },
    { stream: true },
  );
  expect([early.asked.length, early.text]).toEqual([2, expect.stringMatching(/^(?!.*Busy).*Whole/s)]);
  const late = await route(
    'together/a,groq/a',
    { together: [stream(chatChunk({ content: 'Half' }))] },
    { stream: true },
  );
  expect([late.asked, late.text]).toEqual([['together a'], expect.stringMatching(/Half.*"error"/s)]);
});

test('a 429 moves on, and rests that provider for its Retry-After', async () => {
  expect((await route('mistral/a,groq/a', { mistral: [fails(429, { 'retry-after': '2' })] })).asked).toEqual([
    'mistral a',
    'groq a',
  ]);
  expect((await route('mistral/a,groq/a')).asked).toEqual(['groq a']);
  expect(await route('mistral/a')).toMatchObject({
    status: 429,
    asked: [],
    headers: { 'retry-after': expect.stringMatching(/^[12]$/) },
  });
  await until(async () => (await route('mistral/a,groq/a')).asked[0] === 'mistral a');
});

test('one that keeps failing rests, and is then tried again', async () => {
  for (let call = 0; call < 2; call++) await route('zai/a,groq/a', { zai: [fails(500), fails(500)] });
  expect((await route('zai/a,groq/a')).asked).toEqual(['groq a']);
  await until(async () => (await route('zai/a,groq/a')).asked[0] === 'zai a');
});

test('channels of equal priority share the load, each with its own key, name, headers and price', async () => {
  const asked = [];
  for (let call = 0; call < 4; call++) {
    asked.push(...(await route('house')).asked);
    if (asked.at(-1).startsWith('east'))
      expect(upstream.seen[0].headers).toMatchObject({ 'api-key': 'east-key', 'x-team': 'blue' });
  }
  expect(asked.sort()).toEqual(['east house-east', 'east house-east', 'west house', 'west house']);
  expect((await product.list('provider:azure'))[0]).toMatchObject({
    gateway: { channel: 'east' },
    cost: { total_usd: 0.012, source: 'config' },
  });
  expect((await route('house', { east: [fails(403)], west: [fails(403)] })).asked[2]).toBe('spare house');
});

test('with no route it says what was tried and which key is missing, even if one was seen in traffic', async () => {
  await product.send('/deepseek/models', { headers: { authorization: 'Bearer seen-in-traffic' } });
  const got = await route('deepseek-v4-pro,!openrouter,!together,!bedrock,nothing');
  expect([got.status, got.json().error.message]).toEqual([
    400,
    expect.stringMatching(/deepseek for deepseek-v4-pro has no key \(set DEEPSEEK_API_KEY\).*serve nothing/),
  ]);
});

test('config reloads on change, and a broken edit leaves the last good one', async () => {
  writeConfig(product.data, upstream, {
    ...config,
    gateway: { aliases: { fresh: 'groq/new' }, reasoning_content: true },
  });
  await until(async () => (await route('fresh')).status === 200);
  writeFileSync(join(product.data, 'config.yaml'), 'gateway: { alaises: {} }');
  await until(() => product.stderr.includes('gateway.alaises is not a known key'));
  expect((await product.get('/api/health')).config_problem).toContain('alaises');
  expect((await route('fresh')).json().choices[0].message).toMatchObject({ reasoning: 'Hm', reasoning_content: 'Hm' });
});

test('deleting a gateway call by its text, or by its own id, leaves neither side', async () => {
  const callSaying = async (word) => {
    scripts = {};
    await product.send('/gateway/v1/chat/completions', { body: ask(word, 'mistral/small') });
    return (await product.latest()).gateway.call_id;
  };
  await callSaying('zebra');
  expect((await product.cli('prune', 'zebra')).stdout).toContain('Deleted 2 calls');
  await product.send(`/api/records/${await callSaying('okapi')}`, { method: 'DELETE' });
  expect((await product.cli('export')).stdout).not.toMatch(/zebra|okapi/);
});
