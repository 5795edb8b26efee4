import {
  appendFileSync,
  existsSync,
  readdirSync,
  readFileSync,
  truncateSync,
  utimesSync,
  writeFileSync,
} from 'node:fs';
import { join } from 'node:path';
import OpenAI, { AzureOpenAI, toFile } from 'openai';
import { expect, test } from 'vitest';
import { jsonLines, startProduct, until } from '../support/product.js';
import { ask, chatReply } from '../support/replies.js';
import { replyWith, startUpstream } from '../support/upstream.js';

const CHAT = '/v1/chat/completions';
const env = { GROQ_API_KEY: 'k', DEEPSEEK_API_KEY: 'k' };
const line = (custom_id, model = 'groq/dear') =>
  JSON.stringify({ custom_id, method: 'POST', url: CHAT, body: ask(custom_id, model) });
const lines = (ids) => ids.map((id) => line(id)).join('\n');
const numbered = (word, count) => Array.from({ length: count }, (_, index) => `${word}${index}`);
const wordsOf = (request) => request.json().messages[0].content;

/** Echoes each question, at a dollar a call. It refuses `bad`, and holds `slow…` until `release()`. */
async function start(config) {
  let held = [];
  const upstream = await startUpstream((request, response) => {
    const words = wordsOf(request);
    const reply = () => replyWith(chatReply(words, { model: 'dear' }))(request, response);
    if (request.json().model === 'down') replyWith({ error: { message: 'Down' } }, 500)(request, response);
    else if (words === 'bad') replyWith({ error: { message: 'No' } }, 400)(request, response);
    else if (held && words.startsWith('slow')) held.push(reply);
    else reply();
  });
  const options = { env, config: { prices: { dear: { input: 0, output: 1e6 / 30 } }, ...config } };
  const product = await startProduct(upstream, options);
  return {
    product,
    upstream,
    asked: () => upstream.seen.map(wordsOf).sort(),
    another: () => startProduct(upstream, { ...options, data: product.data }),
    newKey: async (...words) => (await product.cli('keys', 'create', ...words)).stdout.trim(),
    release() {
      for (const reply of held) reply();
      held = undefined;
    },
  };
}

const clientOf = ({ url }, apiKey = 'unused', more = {}) =>
  new OpenAI({ baseURL: `${url}/gateway/v1`, apiKey, maxRetries: 0, ...more });
const upload = async (client, text, more) =>
  client.files.create({ purpose: 'batch', file: await toFile(Buffer.from(text), 'in.jsonl'), ...more });
const submit = async (client, text, more) =>
  client.batches.create({
    input_file_id: (await upload(client, text)).id,
    endpoint: CHAT,
    completion_window: '24h',
    ...more,
  });
const ended = (client, { id }) =>
  until(async () => {
    const batch = await client.batches.retrieve(id);
    return /completed|failed|expired|cancelled/.test(batch.status) && batch;
  });
const run = async (client, text, more) => ended(client, await submit(client, text, more));
const results = async (client, id) => jsonLines(await (await client.files.content(id)).text());
const answers = async (client, { output_file_id }) =>
  (await results(client, output_file_id)).map(({ response }) => response.body.choices[0].message.content).sort();
const refusal = (status, words) => ({ status, error: { message: expect.stringContaining(words) } });

const shared = await start();
const client = clientOf(shared.product);

test('nothing is written until a file is', async () => {
  expect((await client.batches.list()).data).toEqual([]);
  expect(existsSync(join(shared.product.data, 'batches'))).toBe(false);
});

test("lines are gateway calls, with fallbacks, the maker's key and labels, and no credential is stored", async () => {
  const key = await shared.newKey('labelled');
  const defaultHeaders = {
    'x-tapline-user': 'ada',
    'helicone-auth': 'Bearer hidden-one',
    'helicone-property-oops': key,
  };
  const mine = clientOf(shared.product, key, { defaultHeaders });
  const batch = await run(mine, [line('é日', 'deepseek/down,groq/dear'), line('bad')].join('\n'), {
    metadata: { job: 'x' },
  });
  expect(batch).toMatchObject({
    object: 'batch',
    status: 'completed',
    metadata: { job: 'x' },
    expires_at: batch.created_at + 86_400,
    request_counts: { total: 2, completed: 1, failed: 1 },
  });
  expect(await answers(mine, batch)).toEqual(['é日']);
  expect(await results(mine, batch.error_file_id)).toMatchObject([
    { custom_id: 'bad', response: { status_code: 400 } },
  ]);
  await shared.product.latest();
  const [{ response }] = await results(mine, batch.output_file_id);
  const attempts = await shared.product.list(`attempt:${response.request_id}`);
  const made = {
    key_id: expect.stringMatching(/^key_/),
    labels: { user: 'ada', properties: { batch: batch.id, custom_id: 'é日' } },
  };
  expect(attempts).toMatchObject([made, made]);
  const folder = join(shared.product.data, 'batches', attempts[0].key_id);
  const stored = readdirSync(folder).map((name) => readFileSync(join(folder, name), 'utf8'));
  expect(stored.join()).not.toMatch(new RegExp(`${key}|hidden-one`));
});

test('a batch runs on Responses', async () => {
  const text = JSON.stringify({ custom_id: 'r', url: '/v1/responses', body: { model: 'groq/dear', input: 'r' } });
  const batch = await run(client, text, { endpoint: '/v1/responses' });
  expect(await results(client, batch.output_file_id)).toMatchObject([{ response: { body: { object: 'response' } } }]);
});

test('a number too long for a double reaches the provider as it was written', async () => {
  await run(client, line('a').replace('"model"', '"seed":9007199254740993,"model"'));
  expect(shared.upstream.seen.at(-1).body.toString()).toContain('"seed":9007199254740993');
});

test('files and batches are listed in pages, even while they are deleted', async () => {
  const mine = clientOf(shared.product, await shared.newKey('pages'));
  const made = [];
  for (const id of numbered('a', 3)) made.push(await run(mine, line(id)));
  const all = async (list, each) => {
    const ids = [];
    for await (const { id } of list) ids.push(id) && (await each?.(id));
    return ids;
  };
  expect(await all(mine.batches.list({ limit: 2 }))).toEqual(made.map(({ id }) => id).reverse());
  expect(await all(mine.files.list({ limit: 1, order: 'asc', purpose: 'batch' }))).toEqual(
    made.map(({ input_file_id }) => input_file_id),
  );
  expect(await all(mine.files.list({ limit: 2 }), (id) => mine.files.delete(id))).toHaveLength(6);
  expect((await mine.files.list()).data).toEqual([]);
});

test("the gateway's path prefixes are taken", async () => {
  const file = await upload(client, 'x');
  const azure = new AzureOpenAI({ endpoint: `${shared.product.url}/gateway`, apiKey: 'unused', apiVersion: '1' });
  expect(await azure.files.retrieve(file.id)).toEqual(file);
  for (const prefix of ['', '/openai/v1', '/v1/v1'])
    expect(await shared.product.get(`/gateway${prefix}/files/${file.id}`)).toEqual(file);
});

test('only its maker sees a batch or its files', async () => {
  const mine = clientOf(shared.product, await shared.newKey('mine'));
  const batch = await run(mine, line('a'));
  for (const other of [client, clientOf(shared.product, await shared.newKey('child', '--parent', 'mine'))]) {
    for (const attempt of [
      () => other.batches.retrieve(batch.id),
      () => other.batches.cancel(batch.id),
      () => other.batches.create({ input_file_id: batch.input_file_id, endpoint: CHAT }),
      () => other.files.retrieve(batch.input_file_id),
      () => other.files.content(batch.output_file_id),
      () => other.files.delete(batch.output_file_id),
    ])
      await expect(attempt()).rejects.toMatchObject({ status: 404 });
    expect(JSON.stringify([(await other.batches.list()).data, (await other.files.list()).data])).not.toContain(
      batch.id,
    );
  }
});

const untidy = `\ufeff${line('é')}\r\n\r\n${line('b')}\r\n \r\n`;
test.each([
  ['UTF-8', Buffer.from(untidy)],
  ['UTF-16LE', Buffer.from(untidy, 'utf16le')],
  ['UTF-16BE', Buffer.from(untidy, 'utf16le').swap16()],
])('%s with a BOM, CRLF and blank lines reads as a clean file', async (_, bytes) => {
  const batch = await run(client, bytes);
  expect(await answers(client, batch)).toEqual(['b', 'é']);
  expect(Buffer.from(await (await client.files.content(batch.input_file_id)).arrayBuffer())).toEqual(bytes);
});

test('bad lines are named by number, and nothing is sent', async () => {
  const before = shared.upstream.seen.length;
  const batch = await run(client, [line('a'), '', '{', line('a'), line('c').replace(CHAT, '/v1/responses')].join('\n'));
  expect([batch.status, shared.upstream.seen.length]).toEqual(['failed', before]);
  expect(batch.errors.data).toMatchObject([
    { line: 3, message: 'Line 3: it is not a JSON object.' },
    { line: 4, message: expect.stringContaining('already on line 1') },
    { line: 5, code: 'url_mismatch' },
  ]);
  expect((await run(client, '\n')).errors.data).toMatchObject([{ code: 'empty_file' }]);
  expect((await run(client, lines(numbered('n', 50_001)))).errors.data).toMatchObject([{ line: 50_001 }]);
});

test.each([
  ['purpose', 400, () => upload(client, 'x', { purpose: 'vision' })],
  ['expires_after', 400, () => upload(client, 'x', { expires_after: { anchor: 'created_at', seconds: 5 } })],
  ['50 MB', 413, () => upload(client, Buffer.alloc(50e6 + 1))],
  ['multipart', 400, () => client.post('/files', { body: {} })],
  ['input_file_id', 400, () => client.batches.create({ endpoint: CHAT })],
  ['endpoint', 400, () => submit(client, 'x', { endpoint: '/v1/files' })],
  ['completion_window', 400, () => submit(client, 'x', { completion_window: 'soon' })],
  ['metadata', 400, () => submit(client, 'x', { metadata: { a: 1 } })],
  ['limit', 400, () => client.batches.list({ limit: -1 })],
  ['completed', 409, async () => client.batches.cancel((await run(client, line('a'))).id)],
])('a refusal names %s', async (words, status, attempt) => {
  await expect(attempt()).rejects.toMatchObject(refusal(status, words));
});

test("a key's quota applies to its lines", async () => {
  const poor = clientOf(shared.product, await shared.newKey('poor', '--quota', '1'));
  await run(poor, line('a'));
  await shared.product.latest();
  const [{ response }] = await results(poor, (await run(poor, line('b'))).error_file_id);
  expect([response.status_code, response.body.error.message]).toEqual([429, expect.stringContaining('quota')]);
});

test('a line that is rate limited waits and is sent again', async () => {
  const { product, upstream } = await start();
  const usual = upstream.answer;
  upstream.answer = (...call) =>
    (upstream.seen.length > 1 ? usual : replyWith({ error: {} }, 429, { 'retry-after': '1' }))(...call);
  expect((await run(clientOf(product), line('a'))).request_counts.completed).toBe(1);
});

test('after a kill, even in mid-write, only the calls in flight are sent again', async () => {
  const { product, upstream, asked, another, release } = await start();
  const batch = await submit(clientOf(product), lines(['a', 'bad', ...numbered('slow', 4), 'z']));
  await until(() => upstream.seen.length === 6);
  await clientOf(product).files.delete(batch.input_file_id);
  await product.stop('SIGKILL');
  for (const kind of ['output', 'error'])
    appendFileSync(join(product.data, 'batches/no-key', `${batch.id}.${kind}.jsonl`), '{"id":"ba');
  release();
  const next = clientOf(await another());
  await until(() => asked().includes('z'));
  const done = await ended(next, batch);
  expect(done.request_counts).toEqual({ total: 7, completed: 6, failed: 1 });
  expect(await answers(next, done)).toEqual(['a', ...numbered('slow', 4), 'z']);
  expect(asked()).toEqual(['a', 'bad', ...numbered('slow', 4).flatMap((id) => [id, id]), 'z']);
});

test('one of two servers runs a batch, and hands it over when it stops, with no line sent twice', async () => {
  const { product, upstream, asked, another, release } = await start();
  const batch = await submit(clientOf(product), lines(numbered('slow', 6)));
  await until(() => upstream.seen.length === 4);
  const second = clientOf(await another());
  expect((await second.batches.retrieve(batch.id)).status).toBe('in_progress');
  const stopped = product.stop();
  await until(() => product.stderr.includes('next start'));
  release();
  await stopped;
  expect(await answers(second, await ended(second, batch))).toEqual(numbered('slow', 6));
  expect(asked()).toEqual(numbered('slow', 6));
});

test('a cancel, from any server, keeps the answers in flight and sends no more', async () => {
  const { product, upstream, another, release } = await start();
  const batch = await submit(clientOf(product), lines(numbered('slow', 6)));
  await until(() => upstream.seen.length === 4);
  const second = clientOf(await another());
  expect((await second.batches.cancel(batch.id)).status).toBe('cancelling');
  release();
  const done = await ended(second, batch);
  expect([done.status, upstream.seen.length]).toEqual(['cancelled', 4]);
  expect(await answers(second, done)).toEqual(numbered('slow', 4));
});

test('a batch expires with its window', async () => {
  const batch = await run(client, lines(numbered('slow', 6)), { completion_window: '0.02m' });
  expect(batch).toMatchObject({ status: 'expired', request_counts: { completed: 0, failed: 6 } });
  expect((await results(client, batch.error_file_id)).map(({ error }) => error.code)).toEqual(
    Array(6).fill('batch_expired'),
  );
});

test('a revoked key stops its batch', async () => {
  const { product, upstream, newKey, release } = await start();
  await submit(clientOf(product, await newKey('gone')), lines(numbered('slow', 6)));
  await until(() => upstream.seen.length === 4);
  await product.cli('keys', 'revoke', 'gone');
  release();
  await until(() => product.stderr.includes('was revoked'));
  await product.stop();
  expect(upstream.seen).toHaveLength(4);
});

test('a full shelf stops batches and refuses uploads, until its files expire', async () => {
  const { product, upstream, release } = await start();
  const mine = clientOf(product);
  const file = await upload(mine, 'x', { expires_after: { anchor: 'created_at', seconds: 3600 } });
  expect(file.expires_at).toBe(file.created_at + 3600);
  const batch = await submit(mine, lines(numbered('slow', 6)));
  await until(() => upstream.seen.length === 4);
  const [record, bytes] = ['json', 'jsonl'].map((part) => join(product.data, 'batches/no-key', `${file.id}.${part}`));
  // A sparse file, which takes no room.
  truncateSync(bytes, 2e9);
  await expect(upload(mine, 'x')).rejects.toMatchObject(refusal(413, '2 GB'));
  await until(() => product.stderr.includes('2 GB'));
  release();
  expect(await ended(mine, batch)).toMatchObject({ status: 'failed', request_counts: { completed: 4 } });

  writeFileSync(record, JSON.stringify({ shown: file, keptUntil: 1 }));
  for (const path of [record, bytes]) utimesSync(path, 1, 1);
  await expect(mine.files.retrieve(file.id)).rejects.toMatchObject({ status: 404 });
  await upload(mine, 'x');
  expect([record, bytes].filter(existsSync)).toEqual([]);
});

test('a line may use a stored prompt, or ask for embeddings', async () => {
  const upstream = await startUpstream((request, response) =>
    replyWith(
      request.url.endsWith('/embeddings')
        ? { object: 'list', data: [{ index: 0, embedding: [0.5] }], usage: { prompt_tokens: 1, total_tokens: 1 } }
        : chatReply(wordsOf(request)),
    )(request, response),
  );
  const prompts = { greet: { model: 'groq/m', messages: [{ role: 'user', content: 'Hello, {{name}}' }] } };
  const product = await startProduct(upstream, {
    env: { ...env, OPENAI_API_KEY: 'k' },
    config: { gateway: { prompts } },
  });
  const mine = clientOf(product);
  const one = (url, body) =>
    run(mine, JSON.stringify({ custom_id: 'a', method: 'POST', url, body }), { endpoint: url });

  expect(await answers(mine, await one(CHAT, { prompt_id: 'greet', inputs: { name: 'Ada' } }))).toEqual(['Hello, Ada']);
  const embedded = await one('/v1/embeddings', { model: 'openai/text-embedding-3-small', input: 'x' });
  expect((await results(mine, embedded.output_file_id))[0].response.body.data[0].embedding).toEqual([0.5]);
});
