/** The team's totals and statistics, summed by ClickHouse. */
import type { Stats } from '../../store/stats/gather-stats.js';
import { GROUPINGS, type Grouping, MOST_ROWS, type Table, termFor } from '../../store/stats/groups.js';
import type { Latency } from '../../store/stats/spread.js';
import { Tally, type Totals } from '../../store/stats/tally.js';
import type { Connection } from './connection.js';
import { COUNTS, hasKind } from './table.js';
import type { Where } from './where.js';

/** A call that was sent again counts once. Its versions are always in one partition. */
export const ONCE = 'SETTINGS do_not_merge_across_partitions_select_final = 1';

const SUMMED = {
  dollars: 'cost_usd',
  reasoningCost: 'reasoning_cost_usd',
  saving: 'cache_saving_usd',
  lost: 'lost_usd',
  input: 'input_tokens',
  cacheRead: 'cache_read_tokens',
  cacheWrite: 'cache_write_tokens',
  output: 'output_tokens',
  reasoning: 'reasoning_tokens',
};

/** Over calls of one kind. A null is stored over a 0, and skipping it would take a third more time. */
const OF_A_KIND = `count() AS size, ${Object.entries(SUMMED).map(([name, column]) => `sum(assumeNotNull(${column})) AS all_${name}`)}`;

/** Over rows of those, as the fields of a Tally. */
const TALLY = [
  ...Object.keys(COUNTS).map((name) => `sumIf(size, ${hasKind('kind', name as keyof typeof COUNTS)}) AS ${name}`),
  ...Object.keys(SUMMED).map((name) => `sum(all_${name}) AS ${name}`),
  `sumIf(all_dollars, NOT ${hasKind('kind', 'subscribed')}) AS cost`,
  `sumIf(all_dollars, ${hasKind('kind', 'subscribed')}) AS subscription`,
].join(', ');

type Row = Record<string, unknown>;

/** Large numbers may come as text. */
function tallyOf(row: Row = {}): Tally {
  const tally = new Tally();
  return Object.assign(tally, Object.fromEntries(Object.keys(tally).map((name) => [name, Number(row[name] ?? 0)])));
}

export async function teamTotals(connection: Connection, where: Where): Promise<Totals> {
  const kinds = `SELECT _kind AS kind, ${OF_A_KIND} FROM ${connection.table} FINAL WHERE ${where.sql()} GROUP BY kind`;
  return tallyOf((await connection.select<Row>(`SELECT ${TALLY} FROM (${kinds}) ${ONCE}`, where.parameters))[0]).totals;
}

export const bucketOf = (where: Where, edges: number[]): string =>
  `roundDown(toUnixTimestamp64Milli(started_at), ${where.parameters.add('Array(Int64)', edges.slice(0, -1))})`;

/** In the order of `_by_route`. */
const OF_ROUTE = ['model', 'provider', 'effort', 'miss', 'instance'];

/** One pass gives every bucket and every table. */
function tallies({ table }: Connection, where: Where, edges: number[]): string {
  const keys = ['_by_route', '_by_user', '_by_session', '_by_properties'];
  const pairs = `multiIf(
    moment > 0, [('bucket', toString(intDiv(moment, 256)))],
    startsWith(key, 'u'), [('user', label)],
    startsWith(key, 's'), [('session', label)],
    startsWith(key, 'p'), arrayMap(pair -> ('property', concat(pair.1, '=', pair.2)), JSONExtractKeysAndValues(label, 'String')),
    startsWith(key, 'r'), arrayFilter((pair, place) -> JSONType(label, place) = 'String',
      [${OF_ROUTE.map((name, index) => `('${name}', JSONExtractString(label, ${index + 1}))`)}], [${OF_ROUTE.map((_, index) => index + 1)}]),
    [])`;
  return `
    SELECT *, count() OVER (PARTITION BY grouping) AS groups FROM (
      SELECT pair.1 AS grouping, pair.2 AS name, ${TALLY} FROM (
        SELECT *, concat(${keys}) AS key, substring(key, 4) AS label, arrayJoin(${pairs}) AS pair,
          if(moment > 0, toUInt8(moment % 256), reinterpretAsUInt8(unhex(substring(key, 2, 2)))) AS kind
        FROM (
          SELECT ${bucketOf(where, edges)} * 256 + _kind AS moment, ${keys}, ${OF_A_KIND}
          FROM ${table} FINAL WHERE ${where.sql()} GROUP BY GROUPING SETS ((moment), ${keys.map((key) => `(${key})`)})))
      GROUP BY grouping, name HAVING calls > 0 OR grouping = 'bucket')
    ORDER BY grouping, if(grouping = 'miss', lost, cost) DESC, subscription DESC, calls DESC, name LIMIT ${MOST_ROWS} BY grouping ${ONCE}`;
}

/** For each bucket, for each model, and for all calls. Each is within 1%, as it is locally. */
function latencies({ table }: Connection, where: Where, edges: number[]): string {
  const spread = (column: string) =>
    `quantilesBFloat16StateIf(0.5, 0.95)(assumeNotNull(${column}), ${column} IS NOT NULL)`;
  const merged = (state: string) => `quantilesBFloat16Merge(0.5, 0.95)(${state})`;
  return `
    SELECT arrayJoin([concat('bucket ', toString(bucket)), concat('model ', ifNull(its_model, '')), 'all']) AS name,
      ${merged('firsts')} AS first_token_ms, ${merged('totals')} AS duration_ms
    FROM (
      SELECT bitShiftRight(cell, 20) AS bucket, any(model) AS its_model, ${spread('first_token_ms')} AS firsts, ${spread('duration_ms')} AS totals
      FROM ${table} FINAL WHERE ${where.sql()} AND ${hasKind('_kind', 'timed')}
      GROUP BY bitShiftLeft(${bucketOf(where, edges)}, 20) + _model % 1048576 AS cell)
    GROUP BY name ${ONCE}`;
}

export type TeamStats = Stats & { by: { instance: Table } };

export async function teamStats(connection: Connection, where: Where, edges: number[]): Promise<TeamStats> {
  const [rows, times] = await Promise.all([
    connection.select<Row & { grouping: string; name: string }>(tallies(connection, where, edges), where.parameters),
    connection.select<{ name: string } & Record<keyof Latency, (number | null)[]>>(
      latencies(connection, where, edges),
      where.parameters,
    ),
  ]);
  const timesByName = new Map(times.map((row) => [row.name, row]));
  function latencyOf(name: string): Latency {
    const percentiles = ([p50 = null, p95 = null]: (number | null)[] = []) => ({ p50, p95 });
    const found = timesByName.get(name);
    return { first_token_ms: percentiles(found?.first_token_ms), duration_ms: percentiles(found?.duration_ms) };
  }
  const rowsOf = (grouping: string) => rows.filter((row) => row.grouping === grouping);
  const total = new Tally();
  const series = edges.slice(0, -1).map((from, index) => {
    const tally = tallyOf(rowsOf('bucket').find(({ name }) => name === `${from}`));
    total.add(tally);
    return {
      from: new Date(from).toISOString(),
      to: new Date(edges[index + 1] ?? from).toISOString(),
      ...tally.totals,
      ...latencyOf(`bucket ${from}`),
    };
  });
  const tables = [...Object.keys(GROUPINGS), 'instance'].map((grouping): [string, Table] => {
    const own = rowsOf(grouping);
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
