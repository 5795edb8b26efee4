/** Compares each row of `calls` with the summary that it was made from. */
import { getTableColumns } from 'drizzle-orm';
import type { Summary } from '../record/types.js';
import { FLAGS, toCallRow } from './call-row.js';
import { unlessDamaged } from './damage.js';
import { reading } from './database.js';
import { unpackHead } from './head.js';
import type { Log } from './log.js';
import { calls, type exchanges } from './schema.js';

const ROWS_AT_ONCE = 500;
/** The flags that rows had when the parsers were at version 1. */
const FIRST_FLAGS = FLAGS.subscription - 1;

/** A call whose bytes are damaged says nothing of its row, and is not counted. */
export function countMislisted(log: Log): number {
  const client = log.db.$client;
  const page = client.prepare<[number], typeof exchanges.$inferSelect & { id: string }>(
    `select exchanges.*, id from exchanges join calls using (seq)
     where exchanges.revision > ? order by exchanges.revision limit ${ROWS_AT_ONCE}`,
  );
  // SQLite compares, since it changes some values as it stores them, such as half of a surrogate pair.
  const conditions = Object.keys(getTableColumns(calls)).map((name) =>
    name === 'flags' ? 'flags & :mask = :flags & :mask' : `"${name}" is :${name}`,
  );
  const same = client.prepare(`select 1 from calls where ${conditions.join(' and ')}`);
  const isListed = (summary: Summary, seq: number, revision: number) =>
    same.get({ ...toCallRow(summary, seq, revision), mask: summary.parser_version > 1 ? -1 : FIRST_FLAGS });

  let count = 0;
  for (let after: number | undefined = 0; after !== undefined; )
    after = reading(log.db, () => {
      const rows = page.all(after ?? 0);
      for (const row of rows) {
        const differs = () => !isListed(unpackHead(row.head).summary, row.seq, row.revision) && log.unpack(row);
        if (unlessDamaged(differs)) count++;
      }
      return rows.at(-1)?.revision;
    });
  return count;
}
