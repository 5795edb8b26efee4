/** The team's table. docs/clickhouse.md is its contract: columns may be added, and none changes. */
import { UserError } from '../../support/errors.js';
import { type Connection, Parameters } from './connection.js';

const WORD = 'LowCardinality(String)';
const LABEL = 'LowCardinality(Nullable(String))';
const DOLLARS = 'Nullable(Float64)';
const TOKENS = 'Nullable(UInt64)';

/** What is counted of a call. Each is a bit of `_kind`, by its place here. */
export const COUNTS = {
  calls: "NOT has(traits, 'relayed')",
  errors: "NOT has(traits, 'relayed') AND outcome IN ('error', 'cut')",
  priced: 'cost_usd IS NOT NULL',
  unpriced: "cost_usd IS NULL AND (has(traits, 'unpriced') OR input_tokens IS NOT NULL)",
  estimated: "has(traits, 'estimated')",
  subscribed: "has(traits, 'subscription')",
  approximate: "has(traits, 'approximate') AND NOT has(traits, 'subscription')",
  timed: "outcome = 'ok' AND ifNull(input_tokens, 0) > 0",
};

export const hasKind = (kind: string, name: keyof typeof COUNTS): string =>
  `bitTest(${kind}, ${Object.keys(COUNTS).indexOf(name)})`;

/** Grouping by one short key is several times quicker than by many columns. It is a letter, the kind in hex, and a label. */
const groupKey = (letter: string, label: string) =>
  `${WORD} MATERIALIZED ifNull(concat('${letter}', hex(_kind), ${label}), '-')`;

export const COLUMNS = {
  id: 'String',
  started_at: "DateTime64(3, 'UTC')",
  instance: WORD,
  version: 'UInt64',
  provider: WORD,
  format: WORD,
  path: WORD,
  model: LABEL,
  requested_model: LABEL,
  outcome: WORD,
  status: 'Nullable(UInt16)',
  finish: LABEL,
  effort: LABEL,
  user: LABEL,
  session: 'Nullable(String)',
  run: LABEL,
  key_id: LABEL,
  conversation_id: 'String',
  parent_id: 'Nullable(String)',
  miss: LABEL,
  tools: `Array(${WORD})`,
  properties: `Map(${WORD}, String)`,
  traits: `Array(${WORD})`,
  cost_usd: DOLLARS,
  reasoning_cost_usd: DOLLARS,
  cache_saving_usd: DOLLARS,
  lost_usd: DOLLARS,
  input_tokens: TOKENS,
  cache_read_tokens: TOKENS,
  cache_write_tokens: TOKENS,
  output_tokens: TOKENS,
  reasoning_tokens: TOKENS,
  first_token_ms: 'Nullable(Float32)',
  duration_ms: 'Nullable(Float32)',
  parser_version: 'UInt16',
  summary: 'String CODEC(ZSTD)',
  words: 'String CODEC(ZSTD)',
  record: 'String CODEC(ZSTD)',
  _kind: `UInt8 MATERIALIZED ${Object.values(COUNTS)
    .map((test, bit) => `(${test}) * ${2 ** bit}`)
    .join(' + ')}`,
  /** Stands for the log that sent it, whatever its instance is called. */
  _log: 'UInt64',
  _model: 'UInt32 MATERIALIZED ifNull(xxHash32(model), 0)',
  _session: 'UInt64 MATERIALIZED ifNull(cityHash64(session), 0)',
  _by_route: groupKey('r', 'toJSONString([model, provider, effort, miss, instance])'),
  _by_user: groupKey('u', 'user'),
  _by_properties: groupKey('p', 'if(empty(properties), NULL, toJSONString(properties))'),
};

/** Tally's name for each column that is summed. */
export const SUMMED = {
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
export const SUMS = `count() AS size, ${Object.entries(SUMMED).map(([name, column]) => `sum(assumeNotNull(${column})) AS all_${name}`)}`;

export const SPREADS = Object.entries({ firsts: 'first_token_ms', totals: 'duration_ms' })
  .map(
    ([name, column]) =>
      `quantilesBFloat16IfState(0.5, 0.95)(assumeNotNull(${column}), ${column} IS NOT NULL) AS ${name}`,
  )
  .join(', ');

/** Sessions are too many to sum in full. This is enough to rank them. */
export const SESSION_SUMS = `sumIf(assumeNotNull(cost_usd), NOT ${hasKind('_kind', 'subscribed')}) AS paid,
  sumIf(assumeNotNull(cost_usd), ${hasKind('_kind', 'subscribed')}) AS subscribed, countIf(${hasKind('_kind', 'calls')}) AS size`;

export const KEYS = ['_by_route', '_by_user', '_by_properties'];

/** Every time zone is a whole number of these from UTC. */
export const QUARTER = 'toStartOfFifteenMinutes(started_at)';
export const DAY = 'toDate(started_at)';

/** Sums that ClickHouse keeps beside each part, and uses for a query that has the same ones. */
const PROJECTIONS = [
  ['by_time', `${QUARTER}, _kind`, SUMS],
  ['by_session', '_session', SESSION_SUMS],
  ...KEYS.map((key) => [key.slice(1), key, SUMS]),
  ['spreads', `${DAY}, _kind, model`, SPREADS],
].map(([name, keys, sums]) => `PROJECTION ${name} (SELECT ${keys}, ${sums} GROUP BY ${keys})`);

export const WEEK_MS = 7 * 86_400_000;
/** The start of the partition that holds a moment. 1970 began on a Thursday. */
export const weekOf = (ms: number): number => ms - ((ms + (WEEK_MS * 3) / 7) % WEEK_MS);

/** A week that has had no new row for ten minutes is merged into one part. */
const MERGING =
  "deduplicate_merge_projection_mode = 'rebuild', min_age_to_force_merge_seconds = 600, min_age_to_force_merge_on_partition_only = 1";

export function creation({ team, table, storage, onCluster }: Connection): string[] {
  const columns = Object.entries(COLUMNS).map(([name, type]) => `${name} ${type}`);
  const engine = team.cluster
    ? `ReplicatedReplacingMergeTree('/clickhouse/tables/{shard}/${team.database}/tapline_calls', '{replica}', version)`
    : 'ReplacingMergeTree(version)';
  return [
    `CREATE TABLE IF NOT EXISTS ${storage}${onCluster} (${columns.join(', ')}, INDEX by_id id TYPE bloom_filter GRANULARITY 1, ${PROJECTIONS.join(', ')})
     ENGINE = ${engine} PARTITION BY toMonday(started_at) ORDER BY (started_at, id) SETTINGS ${MERGING}`,
    // Every version of a call must reach the same shard, or they could not replace each other.
    ...(team.cluster
      ? [
          `CREATE TABLE IF NOT EXISTS ${table}${onCluster} AS ${storage} ENGINE = Distributed('${team.cluster}', '${team.database}', 'tapline_calls_local', cityHash64(id))`,
        ]
      : []),
  ];
}

/** Makes the table, or adds the columns that an older Tapline's lacks. One that is up to date needs no right to do either. */
export async function prepareTable(connection: Connection): Promise<void> {
  const { team, table, storage, onCluster } = connection;
  const asked = new Parameters();
  const database = asked.text(team.database);
  const present = await connection.select<{ name: string }>(
    `SELECT name FROM system.columns WHERE database = ${database} AND table = 'tapline_calls'`,
    asked,
  );
  if (!present.length) {
    const exists = await connection.select(`SELECT 1 FROM system.databases WHERE name = ${database}`, asked);
    if (!exists.length) await connection.command(`CREATE DATABASE IF NOT EXISTS \`${team.database}\`${onCluster}`);
    for (const statement of creation(connection)) await connection.command(statement);
    return;
  }
  const missing = Object.entries(COLUMNS).filter(([name]) => !present.some((column) => column.name === name));
  for (const one of missing.length ? new Set([storage, table]) : [])
    await connection.command(
      `ALTER TABLE ${one}${onCluster} ${missing.map(([name, type]) => `ADD COLUMN IF NOT EXISTS ${name} ${type}`).join(', ')}`,
    );
}

/** A number that is another once the table has been dropped and made again. */
export async function tableIdentity(connection: Connection): Promise<number> {
  const { database, cluster, clickhouse } = connection.team;
  const asked = new Parameters();
  const [table] = await connection.select<{ uuid?: unknown }>(
    `SELECT uuid FROM system.tables WHERE database = ${asked.text(database)} AND name = 'tapline_calls'`,
    asked,
  );
  if (typeof table?.uuid !== 'string')
    throw new UserError(`${clickhouse} does not answer as ClickHouse does.`, 'team_unavailable', 503);
  // Each server of a cluster may have its own.
  return cluster ? 0 : Number.parseInt(table.uuid.slice(-12), 16);
}
