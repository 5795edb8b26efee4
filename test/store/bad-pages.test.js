import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { SEGMENT_ROWS } from '../../server/store/columns.ts';
import { jsonLines, tapline } from '../support/product.js';
import { scratchLog } from '../support/records.js';
import { ask, chatReply } from '../support/replies.js';
import { scratchFolder } from '../support/scratch.js';

const PAGE = 4096;
const { data, log, writer, put } = scratchLog();
const client = log.db.$client;
// One sealed run of calls, and some after it.
const ids = writer.transaction(() =>
  Array.from(
    { length: SEGMENT_ROWS + 300 },
    (_, call) => put('/openai/v1/chat/completions', ask(`Question ${call}`), chatReply('Yes'), { indexed: false }).id,
  ),
);
log.segments.sealNext();
log.marks.set(log.seqOf(ids[0]), { starred: true });
const pages = client.prepare('select name, pagetype, pageno from dbstat order by path').all();
client.close();

/** A copy of the log in which these pages are zeros. Each is a table, a kind of page, and which of them. */
function spoiled(...places) {
  const bytes = readFileSync(join(data, 'tapline.db'));
  for (const [table, kind, which] of places) {
    const { pageno } = pages.filter(({ name, pagetype }) => name === table && pagetype === kind).at(which);
    bytes.fill(0, (pageno - 1) * PAGE, pageno * PAGE);
  }
  const copy = scratchFolder();
  writeFileSync(join(copy, 'tapline.db'), bytes);
  return async (...words) => {
    const { code, stdout, stderr } = await tapline([...words, '--data', copy]);
    return { code, stdout, stderr, ids: words[0] === 'export' ? jsonLines(stdout).map(({ id }) => id) : [] };
  };
}

test.each([
  ['calls', 'internal', 0],
  ['calls', 'leaf', 20],
  ['calls', 'leaf', -2],
  ['blocks', 'leaf', 0],
  ['block_columns', 'overflow', 0],
])('a bad page of %s (%s %i) costs an export nothing', async (...place) => {
  expect(await spoiled(place)('export', '--no-bodies')).toMatchObject({ code: 0, stderr: '', ids });
});

test.each([
  ['with the list whole', []],
  ['with the list bad too', [['calls', 'leaf', 0]]],
])('a bad page of bytes costs an export only the calls on it, %s', async (_, others) => {
  const exported = await spoiled(['exchanges', 'leaf', 5], ...others)('export', '--no-bodies');
  const named = exported.stderr.match(/is damaged/g).length;
  expect([exported.code, new Set(exported.ids).size + named]).toEqual([1, ids.length]);
  expect(named).toBeLessThan(20);
});

test('a bad page of bytes leaves the other calls in the list', async () => {
  const { code, stdout } = await spoiled(['exchanges', 'leaf', -1])('list', '--limit', '30', '--json');
  expect([code, stdout.includes(ids.at(-1)), stdout.includes(ids.at(-30))]).toEqual([0, false, true]);
});

test('a bad page of marks is named, and costs no call', async () => {
  expect(await spoiled(['marks', 'leaf', 0])('export', '--no-bodies')).toMatchObject({
    code: 1,
    stderr: 'A page of stars and notes is damaged. It was left out.\n',
    ids,
  });
});

test('without the list, an export keeps to its time, and says why it takes no other query', async () => {
  const cli = spoiled(['calls', 'internal', 0]);
  const minute = await cli('export', 'since:2026-12-01T12:01:00Z', 'until:2026-12-01T12:02:00Z');
  expect(minute).toMatchObject({ code: 0, ids: ids.slice(59, 119) });
  expect(await cli('export', 'provider:openai')).toMatchObject({
    code: 1,
    stderr: expect.stringContaining('no query'),
  });
});

test('a whole log with sealed calls passes a check', async () => {
  const { code, stderr } = await spoiled()('check');
  expect([code, stderr]).toEqual([0, expect.not.stringContaining('rebuilt')]);
});

test('a command that meets a bad page says what to run', async () => {
  const { code, stderr } = await spoiled(['blocks', 'leaf', 0])('stats');
  expect([code, stderr]).toEqual([1, expect.stringContaining('Run tapline check.')]);
});
