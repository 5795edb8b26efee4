import { statSync } from 'node:fs';
import { join } from 'node:path';
import Sqlite from 'better-sqlite3';
import { expect, test } from 'vitest';
import { parseConfig } from '../../server/config/load.ts';
import { jsonLines, startProduct, tapline, until } from '../support/product.js';
import { ask, chatChunk, chatReply, sse } from '../support/replies.js';
import { scratchFile, scratchFolder } from '../support/scratch.js';
import { replyWith, SSE_TYPE, startUpstream } from '../support/upstream.js';

const upstream = await startUpstream();
const CHAT = '/openai/v1/chat/completions';

function fromNewerVersion() {
  const data = scratchFolder();
  new Sqlite(join(data, 'tapline.db')).exec('pragma user_version = 999').close();
  return data;
}

test.each([
  ['a busy port', () => ['--port', `${upstream.port}`], /Port \d+ is in use/],
  ['an unwritable folder', () => ['--data', join(scratchFile('file', ''), 'data')], /Cannot write to the data folder/],
  ['a newer database', () => ['--data', fromNewerVersion()], /newer version/],
  ['a wrong flag', () => ['--prot', '1'], /unknown option '--prot'/],
  ['a wrong command', () => ['exprot'], /"exprot" is not a command/],
  [
    'a wrong key',
    () => ['--config', scratchFile('c.yaml', 'prices:\n  m: {inptu: 1}')],
    /prices\.m\.inptu is not a known key/,
  ],
  ['broken YAML', () => ['--config', scratchFile('c.yaml', 'port: [1')], /c\.yaml: .*line 1/],
  ['a reserved name', () => ['--upstream', `api=${upstream.url}`], /reserved/],
])('%s gives one clear line', async (_, args, message) => {
  const { code, stderr } = await tapline(args());
  expect(code).toBe(1);
  expect(stderr).toMatch(message);
  expect(stderr.trim().split('\n')).toHaveLength(1);
});

test('config keys may be in any case, in a UTF-16 file with CRLF', async () => {
  const yaml = `\ufeff\r\nProviders:\r\n  Mine:\r\n    URL: ${upstream.url}\r\n`;
  const product = await startProduct(upstream, {
    args: ['--config', scratchFile('c.yaml', Buffer.from(yaml, 'utf16le'))],
  });
  expect((await product.send('/mine/v1/models')).status).toBe(200);
  expect(parseConfig({ 'Allowed-Hosts': ['Box'] }).allowed_hosts).toEqual(['box']);
});

test.each(['SIGINT', 'SIGTERM'])('%s stores the last call first', async (signal) => {
  const product = await startProduct(upstream);
  upstream.answer = replyWith(chatReply('Last words'));
  await product.send(CHAT, { body: ask() });
  expect((await product.stop(signal)).code).toBe(0);
  expect(jsonLines((await product.cli('export')).stdout)).toMatchObject([{ text: 'Last words' }]);
  expect(statSync(join(product.data, 'tapline.db')).mode & 0o077).toBe(0);
});

test('a stop under traffic stores every call that reached the provider, and each answered one as it was', async () => {
  const product = await startProduct(upstream);
  upstream.answer = replyWith(chatReply('Last words'));
  upstream.seen.length = 0;
  const answered = [];
  const load = Promise.allSettled(
    Array.from({ length: 12 }, async (_, lane) => {
      for (let call = 0; ; call++) {
        const user = `${lane}.${call}`;
        const { status } = await product.send(CHAT, { body: { ...ask(), user } });
        answered.push({ user, status });
      }
    }),
  );
  await until(() => answered.length > 200);
  expect(await product.stop()).toMatchObject({ code: 0, stderr: '' });
  await load;
  const stored = new Map(jsonLines((await product.cli('export')).stdout).map((call) => [call.labels.user, call]));
  expect(answered.filter(({ user, status }) => status !== 200 || stored.get(user)?.text !== 'Last words')).toEqual([]);
  expect(upstream.seen.map(({ body }) => JSON.parse(body).user).filter((user) => !stored.has(user))).toEqual([]);
});

test('a stop while the log is being read leaves no thread to keep the process alive', async () => {
  const product = await startProduct(upstream);
  const statuses = [];
  const reading = Promise.allSettled(
    ['stats', 'totals', 'records', 'export', 'conversations'].map(async (route) => {
      for (;;) statuses.push((await product.send(`/api/${route}`)).status);
    }),
  );
  await until(() => statuses.length > 50);
  expect(await product.stop()).toMatchObject({ code: 0, stderr: '' });
  await reading;
  expect(new Set(statuses)).toEqual(new Set([200]));
});

test('a call open at a kill is interrupted at the next start, with what had come', async () => {
  const product = await startProduct(upstream);
  upstream.answer = (_, response) =>
    response.writeHead(200, SSE_TYPE).write(sse([chatChunk({ content: 'So far' })]).bytes);
  (await product.open(CHAT, { body: ask() })).on('error', () => {});
  await until(async () => (await product.list('outcome:open')).length);
  await product.stop('SIGKILL');
  expect(await (await startProduct(upstream, { data: product.data })).latest()).toMatchObject({
    outcome: 'interrupted',
    text: 'So far',
  });
});
