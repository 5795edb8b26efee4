/** access.db: keys and counters. It is apart from the log, so that no prune or long write there touches it. */
import { integer, primaryKey, real, sqliteTable, text } from 'drizzle-orm/sqlite-core';

export const keys = sqliteTable('keys', {
  id: text().primaryKey(),
  name: text().notNull(),
  /** SHA-256 of the key, which is random and so needs no salt. */
  hash: text().notNull().unique(),
  parent_id: text(),
  quota_usd: real(),
  /** The highest data level that its calls may be routed to. */
  data_level: integer(),
  created_at: integer().notNull(),
  revoked_at: integer(),
});

/** A key's spending in a UTC month, its children's included. */
export const keySpend = sqliteTable(
  'key_spend',
  {
    key_id: text().notNull(),
    month: text().notNull(),
    usd: real().notNull(),
    calls: integer().notNull(),
    unpriced: integer().notNull(),
  },
  (table) => [primaryKey({ columns: [table.key_id, table.month] })],
);

/** What has been used of a quota, by the moment at which it leaves the window. */
export const usage = sqliteTable(
  'usage',
  { counter: text().notNull(), expires: integer().notNull(), amount: real().notNull() },
  (table) => [primaryKey({ columns: [table.counter, table.expires] })],
);
