/** The stored format. docs/storage.md describes it; `npm run migration` writes the SQL for a change. */
import { getTableColumns, sql } from 'drizzle-orm';
import { blob, index, integer, primaryKey, real, sqliteTable, text } from 'drizzle-orm/sqlite-core';

/** What was observed, and the bodies. A call gets a new revision each time it is written. */
export const exchanges = sqliteTable('exchanges', {
  revision: integer().primaryKey({ autoIncrement: true }),
  seq: integer().notNull(),
  /** Deflated JSON: what was observed, and the summary made from it. */
  head: blob({ mode: 'buffer' }).notNull(),
  request: blob({ mode: 'buffer' }).notNull(),
  response: blob({ mode: 'buffer' }).notNull(),
  arrivals: blob({ mode: 'buffer' }).notNull(),
  /** The CRC-32 of those four. Null in rows from before it. */
  checksum: integer(),
});

/** Pieces of bodies, each stored once. Ids are never reused. */
export const chunks = sqliteTable('chunks', {
  id: integer().primaryKey({ autoIncrement: true }),
  hash: blob({ mode: 'buffer' }).notNull().unique(),
  data: blob({ mode: 'buffer' }).notNull(),
});

/** The fields that queries filter, sort and add up, kept narrow so that scans are quick. */
export const calls = sqliteTable(
  'calls',
  {
    /** The start in milliseconds × 1024, plus a counter: row order is time order. */
    seq: integer().primaryKey(),
    id: text().notNull().unique(),
    revision: integer().notNull(),
    flags: integer().notNull(),
    provider: text().notNull(),
    model: text(),
    outcome: text().notNull(),
    status: integer(),
    cost: real(),
    total_ms: real(),
    first_token_ms: real(),
    tokens: integer(),
    input: integer(),
    output: integer(),
    cache_read: integer(),
    cache_write: integer(),
    reasoning: integer(),
    reasoning_cost: real(),
    saving: real(),
    lost: real(),
    miss: text(),
    effort: text(),
    format: text().notNull(),
    finish: text(),
    requested_model: text(),
    user: text(),
    session: text(),
    run: text(),
    key_id: text(),
    conversation_id: text().notNull(),
    /** The call that this one replays, or the gateway call that it is an attempt of. */
    parent_id: text(),
    tools: text(),
    properties: text(),
    path: text().notNull(),
  },
  (table) => [
    index('calls_open').on(table.seq).where(sql`outcome = 'open'`),
    index('calls_conversation').on(table.conversation_id),
    index('calls_parent').on(table.parent_id).where(sql`parent_id is not null`),
  ],
);

export const CALL_COLUMNS = Object.keys(getTableColumns(calls)) as (keyof typeof calls.$inferSelect)[];

/** Sealed runs of `calls`. A trigger drops a block when a call in its range is added or removed. */
export const blocks = sqliteTable('blocks', {
  id: integer().primaryKey({ autoIncrement: true }),
  first: integer().notNull(),
  last: integer().notNull().unique(),
  size: integer().notNull(),
});

export const blockColumns = sqliteTable(
  'block_columns',
  { block: integer().notNull(), name: text().notNull(), data: blob({ mode: 'buffer' }).notNull() },
  (table) => [primaryKey({ columns: [table.block, table.name] })],
);

/** Pieces of long input, each indexed once in `passage_search` under its id. */
export const passages = sqliteTable('passages', {
  id: integer().primaryKey({ autoIncrement: true }),
  hash: blob({ mode: 'buffer' }).notNull().unique(),
});

/** Which passages a call holds: one bit for each of a block of neighbouring ids. */
export const passageUses = sqliteTable(
  'passage_uses',
  { seq: integer().notNull(), block: integer().notNull(), bits: integer().notNull() },
  (table) => [
    primaryKey({ columns: [table.seq, table.block] }),
    index('passage_uses_block').on(table.block, table.bits),
  ],
);

/** Calls whose words are still to be indexed. */
export const unindexed = sqliteTable('unindexed', { seq: integer().primaryKey() });

/** Hashes by which a call finds the one before it. */
export const threadKeys = sqliteTable(
  'thread_keys',
  { key: integer().notNull(), detail: integer().notNull(), seq: integer().notNull() },
  (table) => [primaryKey({ columns: [table.key, table.detail] })],
);

/** What the user has added to a call. */
export const marks = sqliteTable('marks', {
  seq: integer().primaryKey(),
  starred: integer().notNull(),
  note: text(),
});

/** Calls that changed or were deleted with no new revision. Written only while a team's table follows the log. */
export const changes = sqliteTable('changes', {
  number: integer().primaryKey({ autoIncrement: true }),
  id: text().notNull().unique(),
  deleted: integer().notNull(),
});

/** Replays of many calls. These two hold ids and figures, and no text of any call. */
export const experiments = sqliteTable('experiments', {
  id: text().primaryKey(),
  /** JSON: what was asked for, and the sample. */
  setup: text().notNull(),
  max_cost: real(),
  spent: real().notNull(),
  /** The process that is running it, and since when. */
  pid: integer(),
  claimed_at: integer(),
});

export const experimentCells = sqliteTable(
  'experiment_cells',
  { experiment: text().notNull(), call: text().notNull(), target: integer().notNull(), data: text().notNull() },
  (table) => [primaryKey({ columns: [table.experiment, table.call, table.target] })],
);

/** Named numbers, such as cursors. */
export const counters = sqliteTable('counters', { name: text().primaryKey(), value: integer().notNull() });
