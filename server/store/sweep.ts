/** Removes what deleted calls left behind, and gives the space back. Safe beside live traffic. */

import { and, gt, inArray, lte, max, sql } from 'drizzle-orm';
import { chunkIds, noteSweep } from './bodies.js';
import { writeCounter } from './counters.js';
import { isDiskTight } from './database.js';
import { inTurns, SWEEP_OWED, sealBlocks, stepOf } from './delete-calls.js';
import type { Log } from './log.js';
import { chunks, exchanges } from './schema.js';
import { SearchIndex } from './search-index.js';

const ROWS_AT_ONCE = 1000;
const PAGES_AT_ONCE = 500;
/** Thread keys are 52-bit hashes, so equal ranges of them hold equal shares. */
const KEY_RANGE = 2 ** 52 / 256;

export async function sweep(log: Log): Promise<void> {
  const client = log.db.$client;
  await dropUnusedChunks(log);
  await dropThreadKeys(log);
  // Indexing and merging need room, so what is free already is given back first.
  await shrinkFile(log);
  // A call that was masked keeps its old words until it is indexed again.
  if (!isDiskTight(log.db)) log.indexer.catchUp();
  await dropUnusedPassages(log);
  for (const table of ['search', 'passage_search']) await rewriteSearchIndex(log, table);
  await sealBlocks(log);
  await shrinkFile(log);
  writeCounter(log.db, SWEEP_OWED, 0);
  client.pragma('wal_checkpoint(TRUNCATE)');
}

function shrinkFile(log: Log): Promise<void> {
  const client = log.db.$client;
  const pages = stepOf(log, PAGES_AT_ONCE);
  return inTurns(log, () => {
    client.exec(`pragma incremental_vacuum(${pages})`);
    return (client.pragma('freelist_count', { simple: true }) as number) > 0;
  });
}

function dropUnusedPassages(log: Log): Promise<void> {
  const index = new SearchIndex(log.db);
  const step = stepOf(log, ROWS_AT_ONCE);
  let after: number | undefined = 0;
  return inTurns(log, () => {
    after = index.dropUnused(after ?? 0, step);
    return after !== undefined;
  });
}

async function dropUnusedChunks(log: Log): Promise<void> {
  const step = stepOf(log, ROWS_AT_ONCE);
  const { db } = log;
  const newest =
    db
      .select({ id: max(chunks.id) })
      .from(chunks)
      .get()?.id ?? 0;
  const used = new Uint8Array(newest + 1);
  let marked = 0;
  // Whatever is written from now on has a higher revision, so marking can catch up at any time.
  const catchUp = () => {
    for (let full = true; full; ) {
      const { revision, request, response } = exchanges;
      const rows = db
        .select({ revision, request, response })
        .from(exchanges)
        .where(gt(revision, marked))
        .orderBy(revision)
        .limit(ROWS_AT_ONCE)
        .all();
      for (const row of rows) for (const id of chunkIds(row.request).concat(chunkIds(row.response))) used[id] = 1;
      marked = rows.at(-1)?.revision ?? marked;
      full = rows.length === ROWS_AT_ONCE;
    }
  };
  catchUp();
  let after = 0;
  await inTurns(log, () => {
    catchUp();
    const ids = db
      .select({ id: chunks.id })
      .from(chunks)
      .where(and(gt(chunks.id, after), lte(chunks.id, newest)))
      .orderBy(chunks.id)
      .limit(step)
      .all()
      .map(({ id }) => id);
    const { changes } = db
      .delete(chunks)
      .where(
        inArray(
          chunks.id,
          ids.filter((id) => !used[id]),
        ),
      )
      .run();
    if (changes) noteSweep(db);
    after = ids.at(-1) ?? after;
    return ids.length === step;
  });
}

function dropThreadKeys(log: Log): Promise<void> {
  let from = 0;
  return inTurns(log, () => {
    log.db.run(
      sql`delete from thread_keys where key >= ${from} and key < ${from + KEY_RANGE} and not exists (select 1 from calls where calls.seq = thread_keys.seq)`,
    );
    from += KEY_RANGE;
    return from < 2 ** 52;
  });
}

/** A delete only marks its words as gone. Merging the index writes it again without them. */
function rewriteSearchIndex(log: Log, table: string): Promise<void> {
  const client = log.db.$client;
  const changes = client.prepare('select total_changes()').pluck();
  // A negative count starts a merge of everything, and positive ones carry it on.
  const step = stepOf(log, PAGES_AT_ONCE);
  let pages = -step;
  return inTurns(log, () => {
    const before = changes.get() as number;
    client.exec(`insert into ${table} (${table}, rank) values ('merge', ${pages})`);
    pages = step;
    return (changes.get() as number) - before >= 2;
  });
}
