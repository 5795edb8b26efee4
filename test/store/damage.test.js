import { rmSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test, vi } from 'vitest';
import { jsonLines, startProduct, tapline, until } from '../support/product.js';
import { scratchLog } from '../support/records.js';
import { ask, chatReply } from '../support/replies.js';
import { replyWith, startUpstream } from '../support/upstream.js';

const CHAT = '/openai/v1/chat/completions';
const textOf = (seed) => Array.from({ length: 4000 }, (_, index) => ((index + 1) * 7919 * seed).toString(36)).join(' ');

function threeCalls() {
  const scratch = scratchLog();
  const ids = [1, 1000003, 99999989].map((seed) => scratch.put(CHAT, ask(textOf(seed)), chatReply(`Reply${seed}x`)).id);
  const client = scratch.log.db.$client;
  function flip(table, column) {
    const { rowid, bytes } = client
      .prepare(`select rowid as rowid, ${column} as bytes from ${table} order by 1 limit 1`)
      .get();
    bytes[bytes.length - 1] ^= 1;
    bytes[bytes.length >> 1] ^= 1;
    client.prepare(`update ${table} set ${column} = ? where rowid = ?`).run(bytes, rowid);
  }
  return { ...scratch, ids, client, flip, cli: (...words) => tapline([...words, '--data', scratch.data]) };
}

test.each([
  ['chunks', 'data'],
  ['exchanges', 'head'],
  ['exchanges', 'response'],
  ['exchanges', 'arrivals'],
])('damage in %s.%s is named, and the other calls go on', async (table, column) => {
  const { ids, flip, cli } = threeCalls();
  flip(table, column);
  const named = { code: 1, stderr: expect.stringContaining(`Call ${ids[0]} is damaged`) };
  const exported = await cli('export');
  expect([exported, await cli('check')]).toMatchObject([named, named]);
  expect(jsonLines(exported.stdout).map(({ id }) => id)).toEqual(ids.slice(1));
  expect((await cli('reindex')).stderr).toContain(ids[0]);
});

test('a call that repeats the bytes heals their chunk', async () => {
  const { data, flip, cli } = threeCalls();
  flip('chunks', 'data');
  const product = await startProduct(await startUpstream(), { data });
  await product.call(CHAT, ask(textOf(1)), replyWith(chatReply('Again')));
  expect(await cli('check')).toMatchObject({ code: 0, stderr: 'Checked 4 calls: none damaged.\n' });
});

test('check rebuilds a list and an index that have lost rows', async () => {
  const { ids, client, cli } = threeCalls();
  const before = (await cli('export')).stdout;
  client.prepare('delete from calls where id = ?').run(ids[1]);
  client.exec("insert into search (search) values ('delete-all')");
  expect(await cli('check')).toMatchObject({ code: 0, stderr: expect.stringContaining('rebuilt') });
  expect((await cli('export')).stdout).toBe(before);
  expect(jsonLines((await cli('export', 'Reply1000003x', (7919 * 1000003).toString(36))).stdout)).toMatchObject([
    { id: ids[1] },
  ]);
});

test.each([
  'cost = cost * 2',
  'input = null',
  "model = 'gpt-4/1'",
  'flags = flags | 512',
  "id = id || 'x'",
  'revision = revision + 64',
  'seq = seq + 64',
])('check notices a row of the list with %s, and mends it', async (change) => {
  const { ids, client, cli } = threeCalls();
  const list = () => client.prepare('select * from calls order by seq').all();
  const before = list();
  client.prepare(`update calls set ${change} where id = ?`).run(ids[1]);
  expect(list()).not.toEqual(before);
  expect(await cli('check')).toMatchObject({ code: 0, stderr: expect.stringContaining('rebuilt') });
  expect(list()).toEqual(before);
});

test('check finds no fault in text that SQLite stores in another way', async () => {
  const { put, cli } = threeCalls();
  put(CHAT, { ...ask('Hi', 'half \ud83d and \0'), user: '007' }, chatReply('Yes'));
  expect(await cli('check')).toMatchObject({ code: 0, stderr: 'Checked 4 calls: none damaged.\n' });
});

test('check notices a changed cost among the sealed figures, and mends it', async () => {
  const { client, cli } = threeCalls();
  const totals = async () => JSON.parse((await cli('stats', '--json')).stdout).totals;
  const before = await totals();
  const extent = 'select min(seq), max(seq), count(*) from calls';
  const block = client.prepare(`insert into blocks (first, last, size) ${extent}`).run().lastInsertRowid;
  const costs = Buffer.from(new Float64Array([7, 7, 7]).buffer);
  client.prepare("insert into block_columns values (?, 'cost', ?)").run(block, costs);
  expect((await totals()).cost_usd).toBe(21);
  expect(await cli('check')).toMatchObject({ code: 0, stderr: expect.stringContaining('rebuilt') });
  expect(await totals()).toEqual(before);
});

test('a removed log is made again, and a second server leaves the first its note', async () => {
  const upstream = await startUpstream();
  const product = await startProduct(upstream);
  await product.call(CHAT, ask('Before'), replyWith(chatReply('Yes')));
  for (const ending of ['', '-wal', '-shm']) rmSync(join(product.data, `tapline.db${ending}`), { force: true });
  await product.call(CHAT, ask('After'), replyWith(chatReply('Yes')));
  await until(() => product.stderr.includes('was removed or replaced'));
  expect(jsonLines((await product.cli('export')).stdout)).toMatchObject([{ preview: { input: 'After' } }]);

  await (await startProduct(upstream, { data: product.data })).stop();
  expect((await import(join(product.data, 'server.json'))).pid).toBe(product.child.pid);
});

test('a clock set back splits no conversation', () => {
  const { put } = scratchLog();
  const now = Date.now();
  const first = put(CHAT, ask('Hello'), chatReply('Hi'), { startedAt: now });
  vi.spyOn(Date, 'now').mockReturnValue(now - 3_600_000);
  const messages = [...ask('Hello').messages, { role: 'assistant', content: 'Hi' }, { role: 'user', content: 'More' }];
  const second = put(CHAT, { messages }, chatReply('Yes'), { startedAt: Date.now() });
  vi.restoreAllMocks();
  expect(second.previous_id).toBe(first.id);
});
