import { readFileSync } from 'node:fs';
import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { parseConfig } from '../../server/config/load.ts';
import { listCalls } from '../../server/store/list-calls.ts';
import { prepareQuery } from '../../server/store/query/compile.ts';
import { FIELDS } from '../../server/store/query/fields.ts';
import { gatherStats, gatherTotals } from '../../server/store/stats/gather-stats.ts';
import { splitSpend } from '../../server/store/stats/split.ts';
import { Connection } from '../../server/team/clickhouse/connection.ts';
import { TeamReader } from '../../server/team/clickhouse/reader.ts';
import { TeamSender } from '../../server/team/clickhouse/sender.ts';
import { creation, prepareTable } from '../../server/team/clickhouse/table.ts';
import { hasChdb, startClickHouse } from '../support/chdb.js';
import { EXCHANGES } from '../support/exchanges.js';
import { scratchLog } from '../support/records.js';
import { ask, chatReply } from '../support/replies.js';
import { atEnd, scratchFolder } from '../support/scratch.js';

const NAMES = ['ada', 'Ada', "o'neil", 'a_b', 'a%b', 'back\\slash', 'tab\there', 'Élan', '東京', '\\N', '{p0:String}'];
const TEXTS = [
  'The café is closed',
  'Closing time, at last',
  '東京の天気',
  "don't panic 100%",
  'https://example.com/a_b',
];
const pick = (values) => fc.constantFrom(...values);
const maybe = (values) => fc.option(pick(values), { nil: undefined, freq: 3 });

const someCall = fc.record({
  exchange: maybe(EXCHANGES),
  model: pick(['gpt-4.1', 'gpt-5-mini', 'Mystery_1']),
  question: pick(TEXTS),
  status: pick([200, 200, 200, 429, 500]),
  input: fc.nat(90_000),
  cached: pick([0, 0.5]),
  ms: fc.integer({ min: 1, max: 90_000 }),
  gapMs: pick([1, 60_000, 4e7]),
  labels: fc.record({
    user: maybe(NAMES),
    session: maybe(NAMES),
    run: maybe(['r1']),
    'property-team': maybe(NAMES),
    'property-tier': maybe(['gold']),
  }),
  extra: maybe([
    { login: true },
    { ending: 'aborted' },
    { gateway: { call_id: 'g', attempts: 1 } },
    { replay: { of: 'first', changes: [] } },
    { keyId: 'key_1' },
  ]),
  mark: maybe([{ starred: true }, { note: 'Look closer' }]),
});

function fill({ log, put }) {
  for (const { exchange, model, question, status, input, cached, ms, gapMs, labels, extra, mark } of fc.sample(
    someCall,
    { seed: 18, numRuns: 300 },
  )) {
    const usage = {
      prompt_tokens: input,
      completion_tokens: ms % 999,
      prompt_tokens_details: { cached_tokens: Math.floor(input * cached) },
    };
    const own = {
      path: '/openai/v1/chat/completions',
      request: ask(question, model),
      reply: { ...chatReply('Yes'), model, usage },
    };
    const { path, request, reply } = (ms % 2 && exchange) || own;
    const headers = Object.fromEntries(
      Object.entries(labels).flatMap(([name, value]) => (value ? [[`x-tapline-${name}`, value]] : [])),
    );
    const { id } = put(path, request, reply, { status, totalMs: ms, afterMs: gapMs, headers, ...extra });
    if (mark) log.marks.set(log.seqOf(id), mark);
  }
}

const quoted = (text) => `"${text.replace(/["\\]/g, '\\$&')}"`;
const joined = (...parts) => fc.tuple(...parts).map((words) => words.join(''));
const CHOICES = ['has', 'is'].flatMap((key) => Object.keys(FIELDS[key].choices).map((choice) => `${key}:${choice}`));
const someTerm = fc.oneof(
  pick(CHOICES),
  joined(
    pick(['user', 'session', 'property.team']),
    pick([':', '=']),
    fc.oneof(pick(NAMES).map(quoted), pick(['a*', '*_*', '*%*', '*', 'ADA,a_b', '*\\*', 'élan'])),
  ),
  joined(
    pick(['model', 'provider', 'format', 'tool', 'finish', 'path', 'effort', 'run', 'key', 'miss']),
    pick([':']),
    pick(['*', 'gpt-4.1', '*I*', 'openai,gemini', 'stop', 'mystery_1']),
  ),
  joined(
    pick(['cost', 'tokens', 'input', 'output', 'reasoning', 'duration', 'ttft']),
    pick(['>', '>=', '<', '<=', ':']),
    pick(['0', '0.01', '30', '120', '20000']),
  ),
  joined(pick(['since:', 'until:', 'day:']), pick(['2026-12-03', '2026-12-20', '2027-01-09'])),
  pick(['status:4xx', 'status:200,500', 'outcome:ok', 'replay:first', 'id:0m*', 'since:2026-12-01T12:01:00Z']),
  pick(['cafe', 'clos', '"clos"', '"is closed"', '天気', "don't", '100', 'example.com/a', 'closer', 'weather']),
);
const someQuery = fc.array(joined(pick(['', '', '-']), someTerm), { maxLength: 3 }).map((terms) => terms.join(' '));

/** Sums may differ in their last digits, and percentiles by 1%. */
const roughly = (value) =>
  JSON.parse(JSON.stringify(value), (name, field) =>
    typeof field !== 'number'
      ? field
      : expect.toSatisfy(
          (got) => Math.abs(got - field) <= (/^p\d\d$/.test(name) ? field / 100 : 1e-9),
          `about ${field}`,
        ),
  );

describe.skipIf(!hasChdb)('SQLite and ClickHouse', async () => {
  if (!hasChdb) return test('needs chdb');
  const house = await startClickHouse(scratchFolder());
  const connect = (more) =>
    new Connection(
      parseConfig({ team: { clickhouse: house.url, database: 'our-team', content: true, name: 'here', ...more } }).team,
    );
  const [connection, scratch] = [connect(), scratchLog()];
  atEnd(() => connection.close().then(house.close));
  const { log } = scratch;
  await prepareTable(connection);
  const sender = new TeamSender(log, connection);
  fill(scratch);
  while (await sender.sendNext());
  const team = new TeamReader(connection);

  test(
    'give the same calls and totals for random queries',
    () =>
      fc.assert(
        fc.asyncProperty(someQuery, pick(['newest', 'oldest', 'cost', 'duration', 'tokens']), async (query, sort) => {
          const local = listCalls(log, prepareQuery(log, query), { limit: 60, sort }).records;
          const first = await team.list(query, { limit: 30, sort });
          const second = first.next_cursor
            ? (await team.list(query, { limit: 30, sort, cursor: first.next_cursor })).records
            : [];
          expect([...first.records, ...second]).toEqual(local.map((call) => ({ ...call, instance: 'here' })));
          expect(await team.totals(query)).toEqual(roughly(gatherTotals(log, query)));
        }),
        { seed: 18, numRuns: 150, examples: CHOICES.map((choice) => [choice, 'newest']) },
      ),
    300_000,
  );

  test.each([
    '',
    'user:a* until:2026-12-20',
    'since:2026-12-10 until:2026-12-15',
    'user:nobody since:2026-12-10 until:2026-12-11',
  ])('give the same statistics for "%s"', async (query) => {
    const byName = ({ rows, more }) => ({ more, rows: rows.toSorted((a, b) => (a.name < b.name ? -1 : 1)) });
    const sorted = ({ by: { instance: _, ...by }, ...rest }) => ({
      ...rest,
      by: Object.entries(by).map(([name, table]) => [name, byName(table)]),
    });
    const stats = await team.stats(query, 'Asia/Kolkata');
    expect(sorted(stats)).toEqual(roughly(sorted(gatherStats(log, query, 'Asia/Kolkata'))));
    expect(stats.by.instance.rows.map(({ name, calls }) => [name, calls])).toEqual(
      stats.totals.calls ? [['here', stats.totals.calls]] : [],
    );
    expect(await team.spend(query, 'property.team', 'UTC')).toEqual(
      roughly(splitSpend(log, query, 'property.team', 'UTC')),
    );
  });

  test('count a call that was sent again once, before and after its week is merged', async () => {
    const same = async () =>
      expect((await team.stats('', 'UTC')).totals).toEqual(roughly(gatherStats(log, '', 'UTC').totals));
    house.sql(`SYSTEM STOP MERGES ${connection.table}`);
    for (const { id } of listCalls(log, prepareQuery(log, 'has:cost'), { limit: 5, sort: 'cost' }).records)
      log.marks.set(log.seqOf(id), { starred: true });
    while (await sender.sendNext());
    expect(Number(house.rows(`SELECT count() AS n FROM ${connection.table}`)[0].n)).toBeGreaterThan(300);
    await same();
    house.sql(`SYSTEM START MERGES ${connection.table}`);
    house.sql(`OPTIMIZE TABLE ${connection.table} FINAL`);
    await same();
    expect(house.seen.findLast(({ sql }) => sql.includes('GROUPING')).sql).toContain('_partition_id IN');
  });

  test('the documented table is the real one, and its example queries run', () => {
    const page = readFileSync(new URL('../../docs/clickhouse.md', import.meta.url), 'utf8');
    const documented = [...page.split('## The table')[1].matchAll(/^\| (`.*?) \| (.*?) \|/gm)].flatMap(
      ([, names, type]) => names.split(', ').map((name) => `${name.slice(1, -1)} ${type}`),
    );
    const real = house.rows(`DESCRIBE ${connection.table}`).filter(({ name }) => !name.startsWith('_'));
    const plain = (type) => type.replace(/LowCardinality\((Nullable\(String\)|String)\)/, '$1');
    expect(documented.sort()).toEqual(real.map(({ name, type }) => `${name} ${plain(type)}`).sort());
    const answers = [...page.matchAll(/```sql\n(.*?)```/gs)].map(([, sql]) =>
      house.rows(sql.replace('tapline_calls', connection.table).replace('now()', "toDateTime('2026-12-20')")),
    );
    expect(answers).toEqual([
      expect.arrayContaining([expect.objectContaining({ instance: 'here', user: 'ada' })]),
      expect.any(Array),
    ]);
  });

  test('give the same series in buckets of seconds', async () => {
    const [brief, its] = [scratchLog(), connect({ database: 'brief' })];
    for (let n = 0; n < 20; n++)
      brief.put('/openai/v1/chat/completions', ask(`${n}`), chatReply('Yes'), { afterMs: 7000 });
    await prepareTable(its);
    await new TeamSender(brief.log, its).sendNext();
    expect((await new TeamReader(its).stats('', 'UTC')).series).toEqual(
      roughly(gatherStats(brief.log, '', 'UTC').series),
    );
  });

  test('refuse a bad query in the same words', async () => {
    await expect(team.totals('user:a cost>lots')).rejects.toThrow('character 8: cost takes a number');
    await expect(team.totals('colour:red')).rejects.toThrow('"colour" is not a field');
  });

  test("no user's text is part of the SQL", () => {
    expect(house.seen.filter(({ sql }) => !sql.includes('INSERT') && /neil|slash|cafe|gpt-4/.test(sql))).toEqual([]);
  });

  test("an older Tapline's table gains the columns that it lacks, and keeps its rows", async () => {
    house.sql(`ALTER TABLE ${connection.table} DROP COLUMN _model, DROP COLUMN parser_version`);
    await prepareTable(connection);
    expect((await team.stats('')).totals).toEqual(roughly(gatherStats(log, '').totals));
  });

  test("a cluster's tables are replicated and distributed, in statements that the engine can parse", () => {
    const parsed = creation(connect({ cluster: 'main' })).map((sql) => house.sql(`EXPLAIN AST ${sql}`));
    expect(parsed).toEqual([
      expect.stringContaining('ReplicatedReplacingMergeTree'),
      expect.stringContaining('Distributed'),
    ]);
  });
});
