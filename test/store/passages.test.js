import { statSync } from 'node:fs';
import { join } from 'node:path';
import fc from 'fast-check';
import { expect, test } from 'vitest';
import { convertIndex, needsConverting } from '../../server/store/convert-index.ts';
import { writeCounter } from '../../server/store/counters.ts';
import { openDatabase } from '../../server/store/database.ts';
import { matchingSeqs, seqsAfter } from '../../server/store/list-calls.ts';
import { Log } from '../../server/store/log.ts';
import { prune } from '../../server/store/prune.ts';
import { prepareQuery } from '../../server/store/query/compile.ts';
import { scratchLog } from '../support/records.js';
import { ask, chatReply } from '../support/replies.js';

const CHAT = '/openai/v1/chat/completions';
const WORDS = Array.from({ length: 6000 }, (_, index) => `w${((index * 7919) % 6007).toString(36)}x`);
const DOCUMENT = WORDS.join(' ');
const count = (log, table) => log.db.$client.prepare(`select count(*) from ${table}`).pluck().get();
const found = (log, query) => matchingSeqs(log, query).length;

function askedThrice() {
  const scratch = scratchLog();
  for (const word of ['alpha', 'bravo', 'charlie'])
    scratch.put(CHAT, ask(`${word.repeat(3)}: ${DOCUMENT} ${word}?`), chatReply(`About ${word}`));
  return scratch;
}

test('a document asked about at three offsets is indexed about once, and found in each call', () => {
  const { log } = askedThrice();
  expect(count(log, 'passages')).toBeLessThan(DOCUMENT.length / 1000);
  fc.assert(
    fc.property(fc.nat(WORDS.length - 1), fc.integer({ min: 1, max: 300 }), (start, length) => {
      expect(found(log, `"${WORDS.slice(start, start + length).join(' ')}"`)).toBe(3);
    }),
    { seed: 14, numRuns: 150 },
  );
  expect(
    [`${WORDS[9]} ${WORDS[4000]} bravo`, `"${WORDS[9]} ${WORDS[11]}"`, `-${WORDS[9]}`, `"${WORDS.at(-1)} alpha"`].map(
      (query) => found(log, query),
    ),
  ).toEqual([1, 0, 0, 1]);
});

test('a phrase of a script without spaces is found wherever the cuts fall', () => {
  const { log, put } = scratchLog();
  const text = Array.from({ length: 9000 }, (_, index) => String.fromCodePoint(0x4e00 + ((index * 7919) % 9001))).join(
    '',
  );
  put(CHAT, ask(text), chatReply('Yes'));
  for (let at = 0; at < text.length - 40; at += 37) expect(found(log, `"${text.slice(at, at + 40)}"`)).toBe(1);
});

test('a passage goes with the last call that holds it, and can come again', async () => {
  const { log, put } = askedThrice();
  await prune(log, { query: '-charlie' });
  expect(found(log, WORDS[3000])).toBe(1);
  await prune(log, { query: 'charlie' });
  expect([count(log, 'passages'), count(log, 'passage_uses')]).toEqual([0, 0]);
  put(CHAT, ask(DOCUMENT), chatReply('Yes'));
  expect(found(log, WORDS[3000])).toBe(1);
});

test('an index of whole calls is searched as it is, and converted from where it stopped', async () => {
  const { log, put, data } = scratchLog();
  for (let call = 0; call < 40; call++) put(CHAT, ask(`${DOCUMENT} q${call}`), chatReply('Yes'));
  const client = log.db.$client;
  const seqs = matchingSeqs(log, '');
  client.exec("delete from passage_uses; insert into search (search) values ('delete-all')");
  for (const seq of seqs) client.prepare('insert into search (rowid, words) values (?, ?)').run(seq, DOCUMENT);
  client.pragma('wal_checkpoint(TRUNCATE)');
  const size = () => statSync(join(data, 'tapline.db')).size;
  const before = size();
  expect(found(log, WORDS[3000])).toBe(40);

  writeCounter(log.db, 'unconverted_below', seqs[30]);
  await convertIndex(log);
  expect([found(log, WORDS[3000]), count(log, '(select distinct seq from passage_uses)')]).toEqual([40, 30]);
  expect([needsConverting(log), size() < before * 0.75]).toEqual([false, true]);
});

test.each(['-', 'f'])('a phrase is found across long runs of %s', (sign) => {
  const { log, put } = scratchLog();
  const rows = Array.from({ length: 100 }, (_, row) => `row${row} ${sign.repeat(600 + row)}`);
  put(CHAT, ask(rows.join(' ')), chatReply('Yes'));
  for (let row = 0; row < 97; row++) expect(found(log, `"${rows.slice(row, row + 3).join(' ')}"`)).toBe(1);
});

test('calls that a killed process had not indexed are found by the next, with or without a word', () => {
  const { log, put, data } = scratchLog();
  for (const word of ['alpha', 'bravo']) put(CHAT, ask(`${DOCUMENT} ${word}`), chatReply('Yes'), { indexed: false });
  expect([count(log, 'unindexed'), found(log, 'outcome:ok'), count(log, 'unindexed')]).toEqual([2, 2, 2]);
  const next = new Log(openDatabase(data));
  expect(['-alpha', WORDS[3000], 'bravo'].map((query) => found(next, query))).toEqual([1, 2, 1]);
  expect(count(log, 'unindexed')).toBe(0);
});

test('a call stored while a search runs is not taken to lack a word', () => {
  const { log, put } = scratchLog();
  const filter = prepareQuery(log, '-alpha');
  put(CHAT, ask('alpha'), chatReply('Yes'), { indexed: false });
  expect(seqsAfter(log, filter, 10)).toEqual([]);
});
