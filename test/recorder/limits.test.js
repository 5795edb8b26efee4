import { once } from 'node:events';
import { gzipSync } from 'node:zlib';
import fc from 'fast-check';
import { expect, test, vi } from 'vitest';
import { createFramer } from '../../server/formats/framing/index.ts';
import { GrowingJson } from '../../server/record/growing-json.ts';
import { listCalls } from '../../server/store/list-calls.ts';
import { compileQuery } from '../../server/store/query/compile.ts';
import { FIELDS } from '../../server/store/query/fields.ts';
import { UserError } from '../../server/support/errors.ts';
import { parseJson } from '../../server/support/json.ts';
import { EXCHANGES } from '../support/exchanges.js';
import { startProduct } from '../support/product.js';
import { recordOf, scratchLog } from '../support/records.js';
import { ask, chatChunk, chatReply, sse } from '../support/replies.js';
import { replyWith, SSE_TYPE, startUpstream } from '../support/upstream.js';

// Bodies this large take over a minute on a machine that is busy.
vi.setConfig({ testTimeout: 240_000 });

const LIMIT = 64 * 1024 * 1024;
const CHAT = '/openai/v1/chat/completions';
const upstream = await startUpstream();
const product = await startProduct(upstream, { launcher: [process.execPath, '--max-old-space-size=512'] });
const json = (text) => ({ type: 'application/json', bytes: Buffer.from(text, 'latin1') });

test('a body over 64 MB is forwarded whole, and recorded cut short', async () => {
  const body = Buffer.alloc(LIMIT + 1000, 'a');
  const { request } = await product.call('/openai/v1/files', body, replyWith({}));
  expect([upstream.seen.pop().body.length, request.body.length, request.truncated]).toEqual([body.length, LIMIT, true]);
});

test('a reply that inflates past 64 MB is recorded cut short', async () => {
  const bomb = { type: 'text/plain', bytes: gzipSync(Buffer.alloc(3 * LIMIT, 'a'), { level: 1 }) };
  const { response } = await product.call(CHAT, ask(), replyWith(bomb, 200, { 'content-encoding': 'gzip' }));
  expect([response.body.length, response.truncated]).toEqual([LIMIT, true]);
});

test('an endless stream flows on past the limit', async () => {
  const piece = sse(Array(100).fill(chatChunk({ content: 'word '.repeat(200) }))).bytes;
  upstream.answer = async (_, response) => {
    for (response.writeHead(200, SSE_TYPE); !response.destroyed; )
      if (!response.write(piece)) await once(response, 'drain');
  };
  let received = 0;
  for await (const bytes of await product.open(CHAT, { body: ask() })) {
    received += bytes.length;
    if (received > 2 * LIMIT) break;
  }
  const { outcome, response } = await product.latest();
  expect([outcome, response.truncated]).toEqual(['aborted', true]);
});

test('a 50 MB event is read', async () => {
  const { text } = await product.call(CHAT, ask(), replyWith(sse([chatChunk({ content: 'x'.repeat(50e6) }, 'stop')])));
  expect(text.length).toBe(50e6);
});

test('JSON nested 10,000 deep, lone surrogates and invalid UTF-8 harm nothing', async () => {
  const deep = `${'{"a":'.repeat(10_000)}1${'}'.repeat(10_000)}`;
  const body = `{"messages":[{"role":"user","content":"\\ud800"}],"tools":[{"function":{"name":"f","parameters":${deep}}}]}`;
  const reply = JSON.stringify(
    chatReply({ content: 'a\udc00 BAD', tool_calls: [{ function: { name: 'f', arguments: deep } }] }),
  ).replace('BAD', '\xff');
  const record = await product.call(CHAT, body, replyWith(json(reply)));
  expect(record).toMatchObject({
    outcome: 'ok',
    text: 'a\udc00 \ufffd',
    request: { body },
    response: { body_encoding: 'base64' },
  });
  for (const view of ['view', 'outline', 'curl'])
    expect((await product.send(`/api/records/${record.id}/${view}`)).status).toBe(200);
  expect(
    (
      await product.send(`/api/records/${record.id}/replay`, {
        body: { provider: 'gemini', model: 'gemini-2.5-pro', dry_run: true },
      })
    ).text,
  ).toContain('more than 256 levels deep');
  expect(await product.get('/api/health')).toMatchObject({ status: 'ok', lost: 0 });
});

const damage = fc.array(
  fc.tuple(
    fc.nat(),
    fc.nat(8),
    fc.oneof(fc.uint8Array({ maxLength: 4 }), fc.constantFrom(...'{}[]"\\\n:').map(Buffer.from)),
  ),
  { maxLength: 6 },
);
const damaged = (bytes, edits) =>
  edits.reduce(
    (rest, [at, cut, put]) =>
      Buffer.concat([rest.subarray(0, at % rest.length), put, rest.subarray((at % rest.length) + cut)]),
    bytes,
  );

test('fuzz: a damaged stream gives the same frames at any split, and a record', () => {
  function frames(type, pieces) {
    const found = [];
    const framer = createFramer(type, (frame) => found.push(frame));
    for (const piece of pieces) framer.push(piece);
    framer.end();
    return found;
  }
  const holds = ({ path, request, reply }, edits, at) => {
    const bytes = damaged(reply.bytes, edits);
    expect(frames(reply.type, [bytes.subarray(0, at % bytes.length), bytes.subarray(at % bytes.length)])).toEqual(
      frames(reply.type, [bytes]),
    );
    expect(recordOf(path, request, { ...reply, bytes }).v).toBe(1);
  };
  fc.assert(fc.property(fc.constantFrom(...EXCHANGES), damage, fc.nat(), holds), { seed: 8, numRuns: 1500 });
});

test('fuzz: a request parsed from the last one is what a fresh parse gives', () => {
  const message = (n) => ({ role: 'user', content: [{ text: `${n} "}]\\ é`.repeat(400) }] });
  const body = (count, tail) =>
    Buffer.from(
      JSON.stringify(
        { model: 'm', tools: [[]], messages: Array.from({ length: count }, (_, n) => message(n)), ...tail },
        null,
        count % 5 ? 0 : 1,
      ),
    );
  const call = fc.tuple(
    fc.integer({ min: 8, max: 16 }),
    fc.dictionary(fc.constantFrom('stream', 'system', '\0'), fc.jsonValue({ maxDepth: 1 })),
    fc.oneof(fc.constant([]), damage),
  );
  const agrees = (calls) => {
    const parser = new GrowingJson();
    for (const bytes of calls.map(([count, tail, edits]) => damaged(body(count, tail), edits)))
      expect(JSON.stringify(parser.parse(bytes))).toBe(JSON.stringify(parseJson(bytes.toString())));
  };
  fc.assert(fc.property(fc.array(call, { minLength: 4, maxLength: 8 }), agrees), { seed: 9, numRuns: 150 });
});

test('fuzz: any query either runs or is refused with its place', () => {
  const { log, put } = scratchLog();
  put(CHAT, ask(), chatReply('Yes'), { headers: { 'x-tapline-property-a': 'b' } });
  const piece = fc.oneof(
    fc.constantFrom(...Object.keys(FIELDS), 'property.a', ...':=<>"*-,\\ \0([', '2h', '1e999', 'NOT', '9999-99-99'),
    fc.string({ unit: 'binary', maxLength: 3 }),
  );
  const answered = (pieces) => {
    try {
      return Array.isArray(listCalls(log, compileQuery(pieces.join('')), { limit: 5 }).records);
    } catch (error) {
      return error instanceof UserError && /at character \d+/.test(error.message);
    }
  };
  fc.assert(fc.property(fc.array(piece, { maxLength: 8 }), answered), { seed: 10, numRuns: 5000 });
});
