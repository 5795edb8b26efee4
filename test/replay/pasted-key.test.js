import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { startProduct } from '../support/product.js';
import { ask, chatReply } from '../support/replies.js';
import { replyWith, startUpstream } from '../support/upstream.js';

const KEY = 'made-up-pasted-key-0123456789';
const CHAT = '/openai/v1/chat/completions';
const upstream = await startUpstream();
const options = { env: { ANTHROPIC_API_KEY: 'k' }, config: { allowed_hosts: ['tapline.example'] } };
const product = await startProduct(upstream, options);
const original = await product.call(CHAT, ask(), replyWith(chatReply('Sun')));

const paste = (server, provider, key, headers) =>
  server.send(`/api/providers/${provider}/key`, { method: 'PUT', body: { key }, headers });
const replay = (provider, more) =>
  product.send(`/api/records/${original.id}/replay`, { body: { provider, model: 'm', ...more } });
const sourceAt = async (server, provider) =>
  (await server.get('/api/instance')).providers.find(({ name }) => name === provider).key;

test.each([
  ['from another origin', 'groq', KEY, { origin: 'https://elsewhere.example' }, 403],
  ['under another name', 'groq', KEY, { host: 'tapline.example' }, 403],
  ['for no provider', 'nobody', KEY, {}, 404],
  ['over one in the environment', 'anthropic', KEY, {}, 409],
  ['with a line break', 'groq', `${KEY}\nx: y`, {}, 400],
  ['that is blank', 'groq', ' ', {}, 400],
])('a key %s is refused, and not repeated', async (_, provider, key, headers, status) => {
  const got = await paste(product, provider, key, headers);
  expect([got.status, got.text.includes(KEY), await sourceAt(product, 'groq')]).toEqual([status, false, null]);
});

test('a shared instance takes no key, even from its admin', async () => {
  const token = 'the-admin-token-0123456789';
  const shared = await startProduct(upstream, { env: { TAPLINE_ADMIN_TOKEN: token } });
  shared.credentials = { authorization: `Bearer ${token}` };
  expect((await paste(shared, 'groq', KEY, shared.credentials)).status).toBe(403);
  expect((await shared.get('/api/instance')).takes_keys).toBe(false);
  await shared.stop();
});

test('a pasted key serves replays to its provider alone, until it is forgotten', async () => {
  const key = 'another-made-up-key-0123456789';
  expect((await paste(product, 'mistral', ` ${key}\n`)).json()).toEqual({ source: 'pasted' });
  expect((await replay('mistral')).text).not.toContain(key);
  expect(upstream.seen.at(-1).headers.authorization).toBe(`Bearer ${key}`);
  expect((await replay('groq')).status).toBe(422);
  await product.send('/api/providers/mistral/key', { method: 'DELETE' });
  expect((await replay('mistral')).status).toBe(422);
});

test('a pasted key is masked before its first use, is never written, and ends with the process', async () => {
  await paste(product, 'groq', KEY);
  const quoting = await product.call(CHAT, ask(`My key is ${KEY}`), replyWith(chatReply(`It is ${KEY}`)));
  expect(quoting.text).toBe(`It is ${'*'.repeat(KEY.length)}`);
  const answers = [
    await replay('groq', { dry_run: true }),
    await replay('groq'),
    ...(await Promise.all(['instance', 'health', 'export'].map((name) => product.send(`/api/${name}`)))),
  ];
  await product.stop();
  const files = readdirSync(product.data).map((name) => readFileSync(join(product.data, name), 'latin1'));
  expect([...answers.map(({ text }) => text), ...files, product.stdout, product.stderr].join()).not.toContain(KEY);
  expect(await sourceAt(await startProduct(upstream, { data: product.data }), 'groq')).toBe(null);
});
