import { setTimeout as pause } from 'node:timers/promises';
import { and, inArray, ne } from 'drizzle-orm';
import { readCounter, writeCounter } from './counters.js';
import { writing } from './database.js';
import type { Log } from './log.js';
import { calls, exchanges } from './schema.js';

const CALLS_AT_ONCE = 500;

/** SQLite has no queue for its write lock, so long work leaves gaps in which the recorder can take it. */
export async function inTurns(log: Log, step: () => boolean): Promise<void> {
  for (let more = true; more; ) {
    const deadline = performance.now() + 100;
    do more = writing(log.db, step);
    while (more && performance.now() < deadline);
    if (more) await pause(110);
  }
}

/** 1 from a delete until the sweep after it has finished. */
export const SWEEP_OWED = 'sweep_owed';

export const needsSweep = (log: Log): boolean => readCounter(log.db, SWEEP_OWED) === 1;

export const sealBlocks = (log: Log): Promise<void> => inTurns(log, () => log.segments.sealNext());

/** Deletes calls, except open ones, and returns how many. Their bytes stay in the file until `sweep`. */
export async function deleteCalls(log: Log, seqs: number[]): Promise<number> {
  const dropWords = log.db.$client.prepare('delete from search where rowid = ?');
  let deleted = 0;
  let at = 0;
  await inTurns(log, () => {
    const some = and(inArray(calls.seq, seqs.slice(at, at + CALLS_AT_ONCE)), ne(calls.outcome, 'open'));
    const gone = log.db.delete(calls).where(some).returning({ seq: calls.seq, revision: calls.revision }).all();
    log.db
      .delete(exchanges)
      .where(
        inArray(
          exchanges.revision,
          gone.map(({ revision }) => revision),
        ),
      )
      .run();
    for (const { seq } of gone) dropWords.run(seq);
    if (gone.length) writeCounter(log.db, SWEEP_OWED, 1);
    deleted += gone.length;
    at += CALLS_AT_ONCE;
    return at < seqs.length;
  });
  return deleted;
}
