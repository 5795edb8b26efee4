import { randomBytes } from 'node:crypto';
import { once } from 'node:events';
import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { brotliCompressSync, deflateRawSync, deflateSync, gzipSync } from 'node:zlib';
import { expect, test } from 'vitest';
import { startProduct, until } from '../support/product.js';
import { ask, chat, chatChunk, chatReply, SAID, sse } from '../support/replies.js';
import { closedUrl, replyWith, SSE_TYPE, startUpstream } from '../support/upstream.js';

const CHAT = '/openai/v1/chat/completions';
const upstream = await startUpstream();
const product = await startProduct(upstream, {
  config: { providers: { gone: await closedUrl(), nested: `${upstream.url}/under` } },
});
const firstWords = sse([chatChunk({ content: 'So far' })]).bytes;

/** A zstd frame of one stored block: Node 20 has no encoder. */
function zstd(bytes) {
  const head = Buffer.from([0x28, 0xb5, 0x2f, 0xfd, 0, 0x58, 0, 0, 0]);
  head.writeUIntLE(bytes.length * 8 + 1, 6, 3);
  return Buffer.concat([head, bytes]);
}

test('method, path, headers and bytes pass unchanged both ways', async () => {
  const [sent, answered] = [randomBytes(3_000_000), randomBytes(100_000)];
  upstream.answer = (_, response) =>
    response.writeHead(207, ['Set-Cookie', 'a=1', 'Set-Cookie', 'b=2', 'Location', '/v2']).end(answered);
  const headers = {
    'X-Odd-Case': 'kept',
    'Content-Type': 'not a type',
    'x-tapline-user': 'u1',
    'Helicone-User-Id': 'u2',
  };
  const got = await product.send('/nested/a//b/%2e%2e/%zz?x=1&x=%20', { method: 'PATCH', body: sent, headers });
  const seen = upstream.seen.at(-1);
  expect([seen.method, seen.url, seen.body.equals(sent)]).toEqual(['PATCH', '/under/a//b/%2e%2e/%zz?x=1&x=%20', true]);
  expect(seen.rawHeaders).toEqual(expect.arrayContaining(['X-Odd-Case', 'not a type', 'Helicone-User-Id']));
  expect(seen.headers).not.toHaveProperty('x-tapline-user');
  expect([got.status, got.headers['set-cookie'], got.headers.location, got.bytes.equals(answered)]).toEqual([
    207,
    ['a=1', 'b=2'],
    '/v2',
    true,
  ]);
  const record = await product.latest();
  expect(record).toMatchObject({ format: 'other', labels: { user: 'u1' } });
  expect(Buffer.from(record.request.body, 'base64').equals(sent)).toBe(true);
});

test.each([
  ['gzip', gzipSync],
  ['deflate', deflateSync],
  ['deflate', deflateRawSync],
  ['br', brotliCompressSync],
  ['zstd', zstd],
])('%s is forwarded compressed and recorded plain', async (coding, compress) => {
  const reply = chat({ stream: true });
  const encoding = { 'content-encoding': coding };
  upstream.answer = replyWith({ ...reply, bytes: compress(reply.bytes) }, 200, encoding);
  const got = await product.send(CHAT, { body: compress(Buffer.from(JSON.stringify(ask()))), headers: encoding });
  expect(got.bytes).toEqual(compress(reply.bytes));
  expect(await product.latest()).toMatchObject({
    requested_model: 'gpt-4.1',
    text: SAID.text,
    response: { body: reply.bytes.toString() },
  });
});

test('a client that leaves closes the upstream call, and the record keeps what had come', async () => {
  let closed;
  upstream.answer = (_, response) => {
    closed = once(response, 'close');
    response.writeHead(200, SSE_TYPE).write(firstWords);
  };
  const response = await product.open(CHAT, { body: ask() });
  await once(response, 'data');
  response.destroy();
  await closed;
  expect(await product.latest()).toMatchObject({ outcome: 'aborted', text: 'So far', usage: { source: 'estimated' } });
});

test('a stream that breaks upstream breaks for the client', async () => {
  upstream.answer = (_, response) => response.writeHead(200, SSE_TYPE).write(firstWords, () => response.destroy());
  await expect(product.send(CHAT, { body: ask() })).rejects.toThrow('aborted');
  expect(await product.latest()).toMatchObject({ outcome: 'cut', text: 'So far' });
});

test('streams are not capped in number', async () => {
  const held = [];
  upstream.answer = (_, response) => held.push(response.writeHead(200, SSE_TYPE)) && response.write(firstWords);
  const responses = await Promise.all(Array.from({ length: 200 }, () => product.open(CHAT, { body: ask() })));
  expect(held).toHaveLength(200);
  for (const response of held) response.end();
  await Promise.all(responses.map((response) => response.toArray()));
});

test('a 503 is passed on, not retried', async () => {
  upstream.seen.length = 0;
  upstream.answer = replyWith({ error: { message: 'Busy' } }, 503);
  expect((await product.send('/openai/v1/models')).status).toBe(503);
  expect(upstream.seen).toHaveLength(1);
});

test('an unreachable provider is a 502 with the cause, and an unknown one a 404 with the choices', async () => {
  const [gone, unknown] = [await product.send('/gone/v1/models'), await product.send('/opnai/v1/models')];
  expect([gone.status, unknown.status]).toEqual([502, 404]);
  expect(gone.json().error.message).toMatch(/gone.*ECONNREFUSED/);
  expect(unknown.json().error.message).toMatch(/opnai.*openai, anthropic/);
});

test('a foreign Host is refused everywhere, and a foreign Origin on the API', async () => {
  const status = async (path, headers) => (await product.send(path, { headers })).status;
  for (const path of ['/', '/api/health', '/openai/v1/models'])
    expect(await status(path, { host: 'evil.example' })).toBe(403);
  expect(await status('/api/health', { origin: 'https://evil.example' })).toBe(403);
  expect(await status('/api/health', { host: 'host.docker.internal:4747' })).toBe(200);
});

test('the terminal shows a line for the call', async () => {
  await product.call(CHAT, ask(), replyWith(chatReply('Yes.', { model: 'gpt-4.1-mini' })));
  expect(await until(() => /gpt-4\.1-mini.*/.exec(product.stdout)?.[0])).toMatch(
    /200 +\$0\.000096 +[\d.]+ m?s +120 in, 30 out/,
  );
});

test('no credential reaches the database, the terminal or an export, even when echoed in pieces', async () => {
  const [key, queryKey] = ['sk-secret-abcdefghijklmnop', 'query-secret-abcdefghijk'];
  const headers = { authorization: `Bearer ${key}` };
  await product.call(
    `${CHAT}?key=${queryKey}`,
    ask(`Mine is ${key}`),
    replyWith({ error: { message: `Bad ${key} ${queryKey}` } }, 401),
    headers,
  );
  const echoed = await product.call(
    CHAT,
    ask(),
    replyWith(
      sse(
        key.match(/.{1,5}/g).map((content) => chatChunk({ content })),
        { done: true },
      ),
    ),
    headers,
  );
  expect(echoed.text).toBe('*'.repeat(key.length));
  const files = readdirSync(product.data).map((name) => readFileSync(join(product.data, name), 'latin1'));
  const everything = [(await product.cli('export')).stdout, product.stdout, product.stderr, ...files].join();
  expect(everything.includes('secret-abcdefghijk')).toBe(false);
});
