/** The team's totals and statistics, summed by ClickHouse. */
import type { Stats } from '../../store/stats/gather-stats.js';
import { GROUPINGS, type Grouping, MOST_ROWS, type Table, termFor } from '../../store/stats/groups.js';
import type { Latency } from '../../store/stats/spread.js';
import { Tally, type Totals } from '../../store/stats/tally.js';
import type { Connection } from './connection.js';
import { withSettled } from './settled.js';
import { COUNTS, DAY, hasKind, KEYS, QUARTER, SESSION_SUMS, SPREADS, SUMMED, SUMS } from './table.js';
import type { Where } from './where.js';

/** A call that was sent again counts once. Its versions are always in one partition. */
export const ONCE = 'SETTINGS do_not_merge_across_partitions_select_final = 1';

/** Over rows of SUMS, as the fields of a Tally. */
const TALLY = [
  ...Object.keys(COUNTS).map((name) => `sumIf(size, ${hasKind('kind', name as keyof typeof COUNTS)}) AS ${name}`),
  ...Object.keys(SUMMED).map((name) => `sum(all_${name}) AS ${name}`),
  `sumIf(all_dollars, NOT ${hasKind('kind', 'subscribed')}) AS cost`,
  `sumIf(all_dollars, ${hasKind('kind', 'subscribed')}) AS subscription`,
].join(', ');

const [QUARTER_MS, DAY_MS] = [900_000, 86_400_000];

type Row = Record<string, unknown>;
type GroupRow = Row & { grouping: string; name: string };

/** Large numbers may come as text. */
function tallyOf(row: Row = {}): Tally {
  const tally = new Tally();
  return Object.assign(tally, Object.fromEntries(Object.keys(tally).map((name) => [name, Number(row[name] ?? 0)])));
}

const rowsOf = ({ table }: Connection, where: Where, also = '1') => `${table} FINAL WHERE ${where.sql()} AND ${also}`;

/** The same query of the rows, and of the sums that are kept for settled weeks. */
const ofBoth = (
  connection: Connection,
  where: Where,
  settled: string | undefined,
  query: (source: string) => string,
) =>
  settled
    ? `${query(rowsOf(connection, where, `NOT ${settled}`))} UNION ALL ${query(`${connection.table} WHERE ${settled}`)}`
    : query(rowsOf(connection, where));

export function teamTotals(connection: Connection, where: Where): Promise<Totals> {
  return withSettled(connection, where, async (settled) => {
    const kinds = ofBoth(
      connection,
      where,
      settled,
      (source) => `SELECT _kind AS kind, ${SUMS} FROM ${source} GROUP BY kind`,
    );
    return tallyOf((await connection.select<Row>(`SELECT ${TALLY} FROM (${kinds}) ${ONCE}`, where.parameters))[0])
      .totals;
  });
}

export const bucketOf = (where: Where, edges: number[], time = 'started_at'): string =>
  `roundDown(toUnixTimestamp64Milli(toDateTime64(${time}, 3, 'UTC')), ${where.parameters.add('Array(Int64)', edges.slice(0, -1))})`;

/** In the order of `_by_route`. */
const OF_ROUTE = ['model', 'provider', 'effort', 'miss', 'instance'];

/** For each bucket and each key, the sums of each kind of call. */
function cells(connection: Connection, where: Where, edges: number[], settled?: string): string {
  const moment = (time?: string) => `${bucketOf(where, edges, time)} * 256 + _kind AS moment`;
  const onePass = `SELECT moment, toString(concat(${KEYS})) AS key, size, ${Object.keys(SUMMED).map((name) => `all_${name}`)} FROM (
    SELECT ${moment()}, ${KEYS}, ${SUMS} FROM ${rowsOf(connection, where, settled && `NOT ${settled}`)} GROUP BY GROUPING SETS ((moment), ${KEYS.map((key) => `(${key})`)}))`;
  const kept = (columns: string, key: string) =>
    `SELECT ${columns}, ${SUMS} FROM ${connection.table} WHERE ${settled} GROUP BY ${key}`;
  return settled
    ? [onePass, kept(`${moment(QUARTER)}, ''`, 'moment'), ...KEYS.map((key) => kept(`0, toString(${key})`, key))].join(
        ' UNION ALL ',
      )
    : onePass;
}

/** Every bucket, and every table but the sessions'. */
function tallies(source: string): string {
  const pairs = `multiIf(
    moment > 0, [('bucket', toString(intDiv(moment, 256)))],
    startsWith(key, 'u'), [('user', label)],
    startsWith(key, 'p'), arrayMap(pair -> ('property', concat(pair.1, '=', pair.2)), JSONExtractKeysAndValues(label, 'String')),
    startsWith(key, 'r'), arrayFilter((pair, place) -> JSONType(label, place) = 'String',
      [${OF_ROUTE.map((name, index) => `('${name}', JSONExtractString(label, ${index + 1}))`)}], [${OF_ROUTE.map((_, index) => index + 1)}]),
    [])`;
  return `
    SELECT *, count() OVER (PARTITION BY grouping) AS groups FROM (
      SELECT pair.1 AS grouping, pair.2 AS name, ${TALLY} FROM (
        SELECT *, substring(key, 4) AS label, arrayJoin(${pairs}) AS pair,
          if(moment > 0, toUInt8(moment % 256), reinterpretAsUInt8(unhex(substring(key, 2, 2)))) AS kind
        FROM (${source}))
      GROUP BY grouping, name HAVING calls > 0 OR grouping = 'bucket')
    ORDER BY grouping, if(grouping = 'miss', lost, cost) DESC, subscription DESC, calls DESC, name LIMIT ${MOST_ROWS} BY grouping ${ONCE}`;
}

/** The costliest are found first, and only their rows are summed. */
async function sessions(connection: Connection, where: Where, settled?: string): Promise<GroupRow[]> {
  const { parameters } = where;
  const ranked = ofBoth(
    connection,
    where,
    settled,
    (source) => `SELECT _session, ${SESSION_SUMS} FROM ${source} GROUP BY _session`,
  );
  const top = await connection.select<{ hash: string; groups: string }>(
    `SELECT toString(_session) AS hash, count() OVER () AS groups FROM (${ranked}) WHERE _session != 0 GROUP BY _session HAVING sum(size) > 0
     ORDER BY sum(paid) DESC, sum(subscribed) DESC, sum(size) DESC, _session LIMIT ${MOST_ROWS} ${ONCE}`,
    parameters,
  );
  if (!top.length) return [];
  const hashes = parameters.add(
    'Array(UInt64)',
    top.map(({ hash }) => BigInt(hash)),
  );
  const kinds = ofBoth(
    connection,
    where,
    settled,
    (source) =>
      `SELECT session AS name, _kind AS kind, ${SUMS} FROM ${source} AND _session IN ${hashes} GROUP BY name, kind`,
  );
  return connection.select<GroupRow>(
    `SELECT 'session' AS grouping, name, ${Number(top[0]?.groups)} AS groups, ${TALLY} FROM (${kinds})
     GROUP BY name ORDER BY cost DESC, subscription DESC, calls DESC, name ${ONCE}`,
    parameters,
  );
}

/** For each bucket, for each model, and for all calls. Each is within 1%, as it is locally. */
function latencies(connection: Connection, where: Where, edges: number[], settled?: string): string {
  const timed = hasKind('_kind', 'timed');
  const ofRows = (also?: string) =>
    `SELECT bitShiftRight(cell, 20) AS bucket, any(model) AS its_model, ${SPREADS} FROM ${rowsOf(connection, where, also)} AND ${timed}
     GROUP BY bitShiftLeft(${bucketOf(where, edges)}, 20) + _model % 1048576 AS cell`;
  // They are kept by the UTC day, so a day that an edge cuts is read from its rows.
  const cutDays = edges.filter((edge) => edge % DAY_MS).map((edge) => new Date(edge).toISOString().slice(0, 10));
  const isCut = `${DAY} IN ${where.parameters.add('Array(Date)', cutDays)}`;
  const sources = settled
    ? [
        ofRows(`NOT ${settled}`),
        ofRows(`${settled} AND ${isCut}`),
        `SELECT ${bucketOf(where, edges, DAY)} AS bucket, model, ${SPREADS} FROM ${connection.table} WHERE ${settled} AND NOT ${isCut} AND ${timed} GROUP BY bucket, model`,
      ]
    : [ofRows()];
  const merged = (state: string) => `quantilesBFloat16IfMerge(0.5, 0.95)(${state})`;
  return `
    SELECT arrayJoin([concat('bucket ', toString(bucket)), concat('model ', ifNull(its_model, '')), 'all']) AS name,
      ${merged('firsts')} AS first_token_ms, ${merged('totals')} AS duration_ms
    FROM (${sources.join(' UNION ALL ')}) GROUP BY name ${ONCE}`;
}

export type TeamStats = Stats & { by: { instance: Table } };

export async function teamStats(connection: Connection, where: Where, edges: number[]): Promise<TeamStats> {
  const isCoarse = edges.slice(1).every((edge) => edge % QUARTER_MS === 0);
  const [most, ofSessions, times] = await withSettled(connection, where, (settled) =>
    Promise.all([
      connection.select<GroupRow>(
        tallies(cells(connection, where, edges, isCoarse ? settled : undefined)),
        where.parameters,
      ),
      sessions(connection, where, settled),
      connection.select<{ name: string } & Record<keyof Latency, (number | null)[]>>(
        latencies(connection, where, edges, settled),
        where.parameters,
      ),
    ]),
  );
  const rows = [...most, ...ofSessions];
  const timesByName = new Map(times.map((row) => [row.name, row]));
  function latencyOf(name: string): Latency {
    const percentiles = ([p50 = null, p95 = null]: (number | null)[] = []) => ({ p50, p95 });
    const found = timesByName.get(name);
    return { first_token_ms: percentiles(found?.first_token_ms), duration_ms: percentiles(found?.duration_ms) };
  }
  const grouped = (grouping: string) => rows.filter((row) => row.grouping === grouping);
  const total = new Tally();
  const series = edges.slice(0, -1).map((from, index) => {
    const tally = tallyOf(grouped('bucket').find(({ name }) => name === `${from}`));
    total.add(tally);
    return {
      from: new Date(from).toISOString(),
      to: new Date(edges[index + 1] ?? from).toISOString(),
      ...tally.totals,
      ...latencyOf(`bucket ${from}`),
    };
  });
  const tables = [...Object.keys(GROUPINGS), 'instance'].map((grouping): [string, Table] => {
    const own = grouped(grouping);
    const groups = own.map((row) => ({
      name: row.name,
      query: termFor(grouping as Grouping, row.name),
      ...tallyOf(row).totals,
      ...(grouping === 'model' && latencyOf(`model ${row.name}`)),
    }));
    return [grouping, { rows: groups, more: Number(own[0]?.groups ?? 0) - own.length }];
  });
  return {
    totals: { ...total.totals, ...latencyOf('all') },
    series,
    by: Object.fromEntries(tables) as TeamStats['by'],
  };
}
