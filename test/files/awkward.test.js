import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { gzipSync } from 'node:zlib';
import { expect, test } from 'vitest';
import { startGateway } from '../support/gateway.js';
import { jsonLines, startProduct, tapline, until } from '../support/product.js';
import { ask, chatReply } from '../support/replies.js';
import { scratchFolder } from '../support/scratch.js';
import { JSON_TYPE, replyWith, startUpstream } from '../support/upstream.js';

const CHAT = '/openai/v1/chat/completions';
const { product, call } = await startGateway();

async function imported(text) {
  const data = scratchFolder();
  writeFileSync(join(data, 'calls'), text);
  await tapline(['import', join(data, 'calls'), '--data', data]);
  return jsonLines((await tapline(['export', '--data', data])).stdout);
}

test('a HAR marks a reply that was not saved, and gives up its sockets', async () => {
  const entry = (second, method, url, response, more) => ({
    startedDateTime: `2026-12-01T10:00:0${second}Z`,
    request: { method, url },
    response,
    ...more,
  });
  const done = { type: 'response.done', response: { usage: { input_tokens: 100, output_tokens: 50 } } };
  const entries = [
    entry(1, 'POST', 'https://api.openai.com/v1/chat/completions', { status: 200, content: { size: 900 } }),
    entry(
      2,
      'GET',
      'wss://api.openai.com/v1/realtime?model=gpt-realtime',
      { status: 101 },
      { _webSocketMessages: [{ type: 'receive', opcode: 1, data: JSON.stringify(done) }] },
    ),
    entry(3, 'GET', 'wss://example.com/chat', { status: 101 }, { _webSocketMessages: [] }),
  ];
  expect(await imported(JSON.stringify({ log: { entries } }))).toMatchObject([
    { response: { truncated: true } },
    { provider: 'openai', format: 'realtime', model: 'gpt-realtime', usage: { output_tokens: 50 } },
  ]);
});

test('headers of any name survive an export and an import, and a dry run prints no control', async () => {
  const names = ['__proto__', 'constructor', 'prototype'];
  const headers = ['host', 'localhost', ...names.flatMap((name) => [name, 'kept'])];
  await product.send(CHAT, { body: ask('a\u009b2J'), headers });
  const { id } = await product.latest();
  const [record] = await imported((await product.cli('export', `id:${id}`)).stdout);
  expect(Object.entries(record.request.headers)).toEqual(expect.arrayContaining(names.map((name) => [name, 'kept'])));
  expect((await product.cli('replay', id, '--to', 'groq/x', '--dry-run')).stdout).toContain('a\\u009b2J');
});

test('the gateway refuses what it could not send whole', async () => {
  const parameters = JSON.parse(`${'{"a":'.repeat(300)}1${'}'.repeat(300)}`);
  const deep = { ...ask('Hi', 'groq/x'), tools: [{ function: { name: 'f', parameters } }] };
  const bomb = Buffer.concat(Array(5).fill(gzipSync(Buffer.alloc(16 << 20, 32))));
  expect([
    await call('/v1/chat/completions', deep, {}),
    await call('/v1/chat/completions', bomb, {}, { 'content-encoding': 'gzip' }),
  ]).toMatchObject([
    { status: 400, seen: [], text: expect.stringContaining('256 levels') },
    { status: 413, seen: [] },
  ]);
});

test('a span that is refused, wholly or in part, is reported and holds back no other', async () => {
  const partialSuccess = { rejectedSpans: 1, errorMessage: 'Too old' };
  const collector = await startUpstream(({ body }, response) =>
    response.writeHead(body.includes('unwelcome') ? 400 : 200, JSON_TYPE).end(JSON.stringify({ partialSuccess })),
  );
  const env = { OTEL_EXPORTER_OTLP_ENDPOINT: collector.url, OTEL_EXPORTER_OTLP_PROTOCOL: 'http/json' };
  const sender = await startProduct(await startUpstream(), { env });
  const { id } = await sender.call(CHAT, ask('Hi', 'unwelcome'), replyWith(chatReply('No')));
  await sender.call(CHAT, ask(), replyWith(chatReply('Yes')));
  await until(() => sender.stderr.includes('rejected 1 span: Too old'));
  expect(sender.stderr).toContain(`400 to the span of call ${id}`);
});
