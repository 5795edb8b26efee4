import { readFileSync, statSync, truncateSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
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

const zero = (page) => page.fill(0);
const loseLastCell = (page) => page.writeUInt16BE(page.readUInt16BE(3) - 1, 3);
/** Changes the key of a leaf's second row, which follows the row's length. Both are varints. */
const changeKey = (bits) => (page) => {
  const endOf = (at) => (page[at] < 128 ? at : endOf(at + 1));
  page[endOf(endOf(page.readUInt16BE(10)) + 1)] ^= bits;
};

/** A copy of the log with spoiled pages. Each is a table, a kind of page, which of them, and the harm. */
function spoiled(...places) {
  const bytes = readFileSync(join(data, 'tapline.db'));
  for (const [table, kind, which, harm = zero] of places) {
    const { pageno } = pages.filter(({ name, pagetype }) => name === table && pagetype === kind).at(which);
    harm(bytes.subarray((pageno - 1) * PAGE, pageno * PAGE));
  }
  const copy = scratchFolder();
  writeFileSync(join(copy, 'tapline.db'), bytes);
  return commandsOn(copy);
}

function commandsOn(copy) {
  return async (...words) => {
    const { code, stdout, stderr } = await tapline([...words, '--data', copy]);
    return { code, stdout, stderr, ids: words[0] === 'export' ? jsonLines(stdout).map(({ id }) => id) : [] };
  };
}

test.each([
  ['calls', 'internal', 0],
  ['calls', 'leaf', 20],
  ['calls', 'leaf', -2],
  ['calls', 'leaf', 21, loseLastCell],
  ['calls', 'leaf', 22, changeKey(1)],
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

test.each([
  ['zeros', ['leaf', 5]],
  ['a lost row', ['leaf', 5, loseLastCell]],
  ['a lost branch', ['internal', 1, loseLastCell]],
  ['a changed key', ['leaf', 5, changeKey(32)]],
])('export and check name each call that is lost to %s in a page of bytes', async (_, place) => {
  const cli = spoiled(['exchanges', ...place]);
  const [checked, exported] = [await cli('check'), await cli('export', '--no-bodies')];
  const kept = new Set(exported.ids);
  const lost = ids.filter((id) => !kept.has(id));
  expect(lost.length).toBeGreaterThan(0);
  for (const { code, stderr } of [checked, exported])
    expect([code, stderr.match(/(?<=Call )\w+(?= is damaged)/g)]).toEqual([1, lost]);
  expect(checked.stderr).toContain('Export the log');
  expect((await cli('show', lost[0])).stderr).toContain('is damaged');
});

test('an export warns when neither the list nor the bytes can say what is lost', async () => {
  const cli = spoiled(['exchanges', 'leaf', 5, loseLastCell], ['calls', 'leaf', 0]);
  expect(await cli('export', '--no-bodies')).toMatchObject({ code: 1, stderr: expect.stringContaining('both faulty') });
});

test('a file that was cut short points to the docs, whose way saves the calls that are left', async () => {
  const file = join(scratchFolder(), 'tapline.db');
  const cli = commandsOn(dirname(file));
  writeFileSync(file, readFileSync(join(data, 'tapline.db')).subarray(0, -PAGE));
  expect(await cli('export')).toMatchObject({ code: 1, stderr: expect.stringContaining('docs/data.md') });
  truncateSync(file, statSync(file).size + 1024 * PAGE);
  expect((await cli('export', '--no-bodies')).ids.length).toBeGreaterThan(ids.length - 20);
});

test('a bad page of bytes leaves the other calls in the list, and is named', async () => {
  const { code, stdout, stderr } = await spoiled(['exchanges', 'leaf', -1])('list', '--limit', '30', '--json');
  expect([code, stdout.includes(ids.at(-1)), stdout.includes(ids.at(-30))]).toEqual([1, false, true]);
  expect(stderr).toMatch(/Left out \d+ damaged call/);
});

test.each([zero, loseLastCell])('a bad page of marks is named, and costs no call (%#)', async (harm) => {
  expect(await spoiled(['marks', 'leaf', 0, harm])('export', '--no-bodies')).toMatchObject({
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
