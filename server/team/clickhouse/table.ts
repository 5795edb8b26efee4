/** The team's table. docs/clickhouse.md is its contract: columns may be added, and none changes. */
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
  session: LABEL,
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
  _model: 'UInt32 MATERIALIZED ifNull(xxHash32(model), 0)',
  _by_route: groupKey('r', 'toJSONString([model, provider, effort, miss, instance])'),
  _by_user: groupKey('u', 'user'),
  _by_session: groupKey('s', 'session'),
  _by_properties: groupKey('p', 'if(empty(properties), NULL, toJSONString(properties))'),
};

export function creation({ team, table, storage, onCluster }: Connection): string[] {
  const columns = Object.entries(COLUMNS).map(([name, type]) => `${name} ${type}`);
  const engine = team.cluster
    ? `ReplicatedReplacingMergeTree('/clickhouse/tables/{shard}/${team.database}/tapline_calls', '{replica}', version)`
    : 'ReplacingMergeTree(version)';
  return [
    `CREATE TABLE IF NOT EXISTS ${storage}${onCluster} (${columns.join(', ')}, INDEX by_id id TYPE bloom_filter GRANULARITY 1)
     ENGINE = ${engine} PARTITION BY toYYYYMM(started_at) ORDER BY (started_at, id)`,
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
