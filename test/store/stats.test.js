import fc from 'fast-check';
import { expect, test } from 'vitest';
import { deleteCalls, sealBlocks } from '../../server/store/delete-calls.ts';
import { listCalls, matchingSeqs, seqsAfter } from '../../server/store/list-calls.ts';
import { compileQuery } from '../../server/store/query/compile.ts';
import { gatherStats, gatherTotals } from '../../server/store/stats/gather-stats.ts';
import { Spread } from '../../server/store/stats/spread.ts';
import { bucketEdges } from '../../server/store/stats/time-buckets.ts';
import { tapline } from '../support/product.js';
import { scratchLog } from '../support/records.js';
import { ask, chatReply } from '../support/replies.js';

const START = Date.parse('2026-11-01T00:00:00Z');
const { log, put, writer, data } = scratchLog({ prices: { priced: { input: 1, output: 1 } } });
const COUNT = 9000;

const add = (n, startedAt = START + n * 60_000) =>
  put(
    '/openai/v1/chat/completions',
    ask(n % 1000 ? 'common' : 'rare', 'asked'),
    chatReply('Yes', { model: n % 3 ? 'priced' : 'unknown', usage: { prompt_tokens: n, completion_tokens: 1 } }),
    {
      startedAt,
      totalMs: n,
      headers: { 'x-tapline-user': `u "${n % 2}"`, 'x-tapline-property-app': 'a=b' },
    },
  );
writer.transaction(() => Array.from({ length: COUNT }, (_, n) => add(n)));

test('sums and lists are the same before and after calls are sealed into blocks', async () => {
  const queries = [
    '',
    'rare',
    '-rare model:priced',
    'input>=4000 input<4200',
    'since:2026-11-03T00:00Z until:2026-11-05T00:00Z',
  ];
  const answers = () =>
    queries.map((query) => [
      gatherStats(log, query, 'UTC'),
      listCalls(log, compileQuery(query), { limit: 3, sort: 'cost' }),
    ]);
  const before = answers();
  await sealBlocks(log);
  expect(log.db.$client.prepare('select count(*) from blocks').pluck().get()).toBe(2);
  expect(answers()).toEqual(before);
  expect(before.map(([stats]) => stats.totals.calls)).toEqual([COUNT, 9, 5994, 200, 2880]);
});

test('a word in nearly every call is found in all of them, walking either way', () => {
  const found = [false, true].map((newestFirst) => seqsAfter(log, compileQuery('comm'), COUNT, undefined, newestFirst));
  expect(found[0]).toHaveLength(COUNT - 9);
  expect(found[1].reverse()).toEqual(found[0]);
});

test('calls with no price are counted, never summed as 0', () => {
  const { totals, by } = gatherStats(log, '');
  const tokens = Array.from({ length: COUNT }, (_, n) => (n % 3 ? n + 1 : 0)).reduce((sum, count) => sum + count);
  expect(totals).toMatchObject({ priced: 6000, unpriced: 3000 });
  expect(totals.cost_usd).toBeCloseTo(tokens / 1e6, 8);
  expect(by.model.rows[1]).toMatchObject({ name: 'unknown', cost_usd: null });
});

test("each row's query selects exactly its calls", () => {
  const rows = Object.values(gatherStats(log, '').by).flatMap((table) => table.rows);
  expect(rows).toHaveLength(6);
  for (const row of rows) expect(gatherTotals(log, row.query).calls).toBe(row.calls);
});

test('the command prints the same figures', async () => {
  expect(JSON.parse((await tapline(['stats', '--data', data, '--json', '--tz', 'UTC', 'rare'])).stdout)).toEqual({
    ...gatherStats(log, 'rare', 'UTC'),
    quotas: [],
    change: null,
  });
  expect((await tapline(['stats', '--data', data])).stdout).toMatch(/^unknown +3000 +— +3000/m);
});

test('a call added to or deleted from a sealed block is seen at once', async () => {
  writer.transaction(() => add(1000, START + 5));
  expect(gatherTotals(log, 'rare').calls).toBe(10);
  await sealBlocks(log);
  expect(await deleteCalls(log, matchingSeqs(log, 'rare'))).toBe(10);
  expect(gatherTotals(log, '').calls).toBe(COUNT - 9);
});

test("days run from the viewer's midnight to midnight, across a clock change", () => {
  const edges = bucketEdges(Date.parse('2026-10-01T12:00Z'), Date.parse('2026-11-15T12:00Z'), 'America/New_York').map(
    (ms) => new Date(ms).toISOString(),
  );
  expect(edges).toEqual(expect.arrayContaining(['2026-11-01T04:00:00.000Z', '2026-11-02T05:00:00.000Z']));
  expect(edges).toHaveLength(47);
});

test('percentiles are within 1% of the exact ones', () => {
  const close = (times) => {
    const spread = new Spread();
    for (const ms of times) spread.add(ms);
    const exact = times.toSorted((a, b) => a - b)[Math.ceil(times.length * 0.95) - 1];
    return Math.abs(spread.percentiles.p95 / exact - 1) < 0.01;
  };
  fc.assert(fc.property(fc.array(fc.integer({ min: 1, max: 1e7 }), { minLength: 1, size: 'large' }), close), {
    seed: 4,
  });
});
