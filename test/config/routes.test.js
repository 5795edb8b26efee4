import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { attach, launch, startProduct } from '../support/product.js';
import { ask } from '../support/replies.js';
import { scratchFolder } from '../support/scratch.js';
import { replyWith, startUpstream } from '../support/upstream.js';

const reply = replyWith({
  choices: [{ message: { role: 'assistant', content: 'Hi' }, finish_reason: 'stop' }],
  usage: { prompt_tokens: 1e6, completion_tokens: 0 },
});
const [upstream, other] = await Promise.all([startUpstream(reply), startUpstream(reply)]);
const env = { WORK_KEY: 'made-up-work-key-0001', OPENAI_API_KEY: 'made-up-openai-key-01' };
const channels = { held: [{ name: 'east', provider: 'openai', headers: { 'x-odd': 'made-up-header-secret' } }] };
const product = await startProduct(upstream, {
  env,
  config: { gateway: { channels } },
  args: ['--upstream', `flagged=${upstream.url}`],
});
const file = () => readFileSync(join(product.data, 'config.yaml'), 'utf8');

async function change(action, kind, name, value, more, server = product) {
  const { version } = await server.get('/api/config');
  const body = { version, action, kind, name, value, ...more };
  const got = await server.send('/api/config', { method: 'PATCH', body, headers: server.credentials });
  return { status: got.status, ...got.json(), message: got.json().error?.message };
}
const YES = { confirmed: true };
const call = (model) => product.send('/gateway/v1/chat/completions', { body: { ...ask(), model } });

test('an alias or a price that is switched off is as if it were not there, and comes back whole', async () => {
  const costOf = async (model) => {
    const { status } = await call(model);
    await product.latest();
    return status === 200 ? (await product.list('provider:openai'))[0].cost?.total_usd : status;
  };
  await change('add', 'alias', 'quick', ['openai/unheard-of']);
  await change('add', 'price', 'unheard-of', { input: 3 });
  expect(await costOf('quick')).toBe(3);
  await change('change', 'price', 'unheard-of', { enabled: false });
  expect(await costOf('quick')).toBeUndefined();
  await change('change', 'alias', 'quick', { enabled: false });
  expect(await costOf('quick')).toBe(400);
  expect((await product.send('/gateway/v1/models', { method: 'GET' })).text).not.toContain('quick');
  await change('change', 'alias', 'quick', ['openai/unheard-of', 'groq/b']);
  expect(await costOf('quick')).toBe(400);

  await change('change', 'alias', 'quick', { enabled: null });
  await change('change', 'price', 'unheard-of', { enabled: null });
  expect(await costOf('quick')).toBe(3);
  expect((await product.get('/api/providers')).aliases).toEqual({ quick: ['openai/unheard-of', 'groq/b'] });
  await change('remove', 'alias', 'quick');
  await change('remove', 'price', 'unheard-of');
});

test('a provider is asked about, then serves the next request, and is switched off and removed', async () => {
  const value = { url: other.url, key_env: 'WORK_KEY' };
  const before = file();
  expect(await change('add', 'provider', 'Work', value)).toMatchObject({
    saved: false,
    ask: [expect.stringContaining(`the key in WORK_KEY to ${other.url}`)],
  });
  expect(file()).toBe(before);
  await change('add', 'provider', 'Work', value, YES);
  await change('add', 'alias', 'smart', ['work/m']);
  await change('add', 'price', 'work/*', { input: 2 });
  expect((await call('smart')).status).toBe(200);
  expect(other.seen.at(-1).headers.authorization).toBe(`Bearer ${env.WORK_KEY}`);
  await product.latest();
  expect((await product.list('provider:work'))[0].cost.total_usd).toBe(2);
  expect((await change('change', 'provider', 'work', { key_env: 'OPENAI_API_KEY' })).ask[0]).toContain(
    'OPENAI_API_KEY',
  );
  await change('change', 'provider', 'work', { enabled: false });
  expect((await call('smart')).text).toContain('switched off');

  await change('add', 'channel', 'm', { provider: 'work' });
  expect((await change('remove', 'provider', 'work', null, YES)).message).toContain('channel work#1 of m');
  await change('remove', 'channel', 'm', null, { index: 0 });
  expect(await change('remove', 'provider', 'work')).toMatchObject({ ask: [expect.stringContaining('alias smart')] });
  await change('remove', 'provider', 'work', null, YES);
  await change('remove', 'alias', 'smart');
  await change('remove', 'price', 'work/*');
  expect(JSON.parse(file())).toEqual(JSON.parse(before));
});

test('header values never reach the page, and outlive a change', async () => {
  const { text, json } = await product.send('/api/config');
  expect(text).not.toContain('header-secret');
  const { headers } = json().entries.find(({ kind }) => kind === 'channel').value;
  const value = { url: other.url, headers: { ...headers, 'x-team': 'blue' } };
  expect((await change('change', 'channel', 'held', value, { index: 0 })).ask[0]).toMatch(/OPENAI_API_KEY.*x-odd/);
  await change('change', 'channel', 'held', value, { index: 0, ...YES });
  await call('held');
  expect(other.seen.at(-1).headers).toMatchObject({ 'x-odd': 'made-up-header-secret', 'x-team': 'blue' });
});

test.each([
  ['provider', { url: 'nowhere' }, 'providers.new.url must be an http'],
  ['provider', {}, 'Give it a url'],
  ['provider', { url: other.url, like: 'nobody' }, 'like must be one of'],
  ['provider', { url: other.url, key_env: 'gsk_madeupmadeupmadeup00' }, 'key_env looks like a key'],
  ['provider', { url: other.url, key_env: 'abcdef0123456789abcdef0123456789' }, 'key_env looks like a key'],
  ['provider', { url: other.url, key_env: 'TAPLINE_ADMIN_TOKEN' }, 'admin token'],
  ['channel', { url: `${other.url}/sk-madeup-0123456789abcdef` }, 'url looks like a key'],
  ['channel', { provider: 'openai', headers: { 'x-api-key': 'short' } }, 'auth_header'],
  ['channel', { provider: 'openai', headers: { 'x-other': env.OPENAI_API_KEY } }, 'looks like a key'],
  ['channel', { provider: 'nobody' }, 'no address'],
  ['channel', { provider: 'openai', aws_region: 'mars' }, 'must be a region'],
  ['alias', [], 'at least one route'],
  ['price', { input: -1 }, 'must not be negative'],
  ['price', {}, 'Give it a rate'],
])('a bad %s, %j, is refused', async (kind, value, cause) => {
  const before = file();
  expect(await change('add', kind, 'new', value, YES)).toMatchObject({
    status: 400,
    message: expect.stringContaining(cause),
  });
  expect(file()).toBe(before);
});

test('an edit made meanwhile, or an entry of that name, is never written over', async () => {
  const { version } = await product.get('/api/config');
  const mine = `${file()}\n`;
  writeFileSync(join(product.data, 'config.yaml'), mine);
  expect((await change('add', 'alias', 'a', ['b'], { version })).status).toBe(409);
  expect((await change('add', 'provider', 'openai', { url: other.url }, YES)).message).toContain('there already');
  expect(file()).toBe(mine);
});

test('resetting a built-in provider says where its key would go', async () => {
  expect((await change('remove', 'provider', 'groq')).ask).toEqual([
    expect.stringMatching(/GROQ_API_KEY \(not set now\) to https:\/\/api.groq.com/),
  ]);
});

test('--upstream still wins, and the file stays good without it', async () => {
  expect((await change('change', 'provider', 'flagged', { enabled: false })).message).toContain('url of its own');
  expect((await change('change', 'provider', 'flagged', { url: other.url })).ask).toEqual([
    expect.stringContaining('--upstream'),
  ]);
  await change('change', 'provider', 'flagged', { url: other.url }, YES);
  expect((await product.get('/api/providers')).providers.find(({ name }) => name === 'flagged').url).toBe(upstream.url);
});

const TOKEN = 'made-up-admin-token-01';
test.each([
  [
    'shared',
    async () =>
      Object.assign(await startProduct(upstream, { env: { TAPLINE_ADMIN_TOKEN: TOKEN } }), {
        credentials: { authorization: `Bearer ${TOKEN}` },
      }),
  ],
  ['demo', () => attach(launch(['demo', '--port', '0', '--data', scratchFolder()]))],
])('a %s instance sends no key anywhere new, but takes other changes', async (word, start) => {
  const server = await start();
  for (const value of [{ url: other.url }, { key_env: 'WORK_KEY' }])
    expect(await change('change', 'provider', 'openai', value, YES, server)).toMatchObject({
      status: 403,
      message: expect.stringContaining(word),
    });
  expect((await change('add', 'channel', 'm', { provider: 'openai' }, {}, server)).saved).toBe(true);
  expect((await change('change', 'provider', 'openai', { enabled: false }, {}, server)).saved).toBe(true);
  await server.stop();
});
