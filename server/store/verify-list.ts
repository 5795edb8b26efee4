/** Compares each row of `calls` with the summary that it was made from. */
import { FLAGS, toCallRow } from './call-row.js';
import { unlessDamaged } from './damage.js';
import { reading } from './database.js';
import { unpackHead } from './head.js';
import type { ExchangeRow, Log } from './log.js';
import { CALL_COLUMNS } from './schema.js';
import { writtenRows } from './walk-calls.js';

const ROWS_AT_ONCE = 500;
/** The flags that rows had when the parsers were at version 1. */
const FIRST_FLAGS = FLAGS.subscription - 1;

/** A call whose bytes are damaged says nothing of its row, and is passed over. */
export function hasMislisted(log: Log): boolean {
  // SQLite compares, since it changes some values as it stores them, such as half of a surrogate pair.
  const conditions = CALL_COLUMNS.map((name) =>
    name === 'flags' ? 'flags & :mask = :flags & :mask' : `"${name}" is :${name}`,
  );
  const same = log.db.$client.prepare(`select 1 from calls where ${conditions.join(' and ')}`);
  function isListed({ head, seq, revision }: ExchangeRow) {
    const { summary } = unpackHead(head);
    return same.get({ ...toCallRow(summary, seq, revision), mask: summary.parser_version > 1 ? -1 : FIRST_FLAGS });
  }

  const page = writtenRows(log);
  for (let after = 0; ; ) {
    const { last, differs } = reading(log.db, () => {
      const rows = page.all(after, ROWS_AT_ONCE);
      return { last: rows.at(-1), differs: rows.some((row) => unlessDamaged(() => !isListed(row) && log.unpack(row))) };
    });
    if (differs || !last) return differs;
    after = last.revision;
  }
}
