import { setTimeout as pause } from 'node:timers/promises';
import { and, eq, inArray, ne, sql } from 'drizzle-orm';
import { FLAGS } from './call-row.js';
import { noteChanges } from './changes.js';
import { readCounter, writeCounter } from './counters.js';
import { isDiskTight, writing } from './database.js';
import type { Log } from './log.js';
import { calls, exchanges, marks, unindexed } from './schema.js';
import { SearchIndex } from './search-index.js';

const CALLS_AT_ONCE = 500;

/** SQLite has no queue for its write lock, so long work leaves gaps in which the recorder can take it. */
export async function inTurns(log: Log, step: () => boolean): Promise<void> {
  for (let more = true; more; ) {
    const deadline = performance.now() + 100;
    const isTight = isDiskTight(log.db);
    do {
      if (isTight) log.db.$client.pragma('wal_checkpoint(TRUNCATE)');
      more = writing(log.db, step);
    } while (more && performance.now() < deadline);
    if (more) await pause(110);
  }
}

/** 1 from a delete until the sweep after it has finished. */
export const SWEEP_OWED = 'sweep_owed';

export const needsSweep = (log: Log): boolean => readCounter(log.db, SWEEP_OWED) === 1;

export const oweSweep = (log: Log): void => writeCounter(log.db, SWEEP_OWED, 1);

/** How many rows or pages one step takes. */
export const stepOf = (log: Log, usual: number): number => (isDiskTight(log.db) ? Math.ceil(usual / 50) : usual);

export const sealBlocks = (log: Log): Promise<void> => inTurns(log, () => log.segments.sealNext());

/** The client's side of a gateway call holds the same text as its last attempt, so it goes with that one, and takes all with it. */
export function withGatewaySides(log: Log, seqs: number[]): number[] {
  const all = new Set(seqs);
  for (let at = 0; at < seqs.length; at += CALLS_AT_ONCE) {
    const some = and(inArray(calls.seq, seqs.slice(at, at + CALLS_AT_ONCE)), sql`flags & ${FLAGS.gateway}`);
    for (const call of log.db.select({ seq: calls.seq }).from(calls).where(some).all()) {
      const link = log.summaryAt(call.seq)?.gateway;
      if (!link) continue;
      const attempts = attemptsOf(log, link.call_id);
      const clientSide = log.row(link.call_id)?.seq;
      if (call.seq === clientSide) for (const seq of attempts) all.add(seq);
      else if (clientSide && call.seq === Math.max(...attempts)) all.add(clientSide);
    }
  }
  return [...all].sort((a, b) => a - b);
}

/** The starred calls, with the rest of any gateway call that one belongs to, since those go together. */
export function starredSeqs(log: Log): Set<number> {
  const starred = log.db.select({ seq: marks.seq }).from(marks).where(eq(marks.starred, 1)).all();
  const withClientSides = starred.flatMap(({ seq }) => [
    seq,
    log.row(log.summaryAt(seq)?.gateway?.call_id ?? '')?.seq ?? seq,
  ]);
  return new Set(withGatewaySides(log, withClientSides));
}

const attemptsOf = (log: Log, id: string): number[] =>
  log.db
    .select({ seq: calls.seq })
    .from(calls)
    .where(and(eq(calls.parent_id, id), sql`flags & ${FLAGS.gateway}`))
    .all()
    .map(({ seq }) => seq);

/** Deletes calls, except open ones, and returns how many. Their bytes stay in the file until `sweep`. */
export async function deleteCalls(log: Log, chosen: number[], byHand = true): Promise<number> {
  const seqs = withGatewaySides(log, chosen);
  const index = new SearchIndex(log.db);
  const step = stepOf(log, CALLS_AT_ONCE);
  let deleted = 0;
  let at = 0;
  await inTurns(log, () => {
    const some = and(inArray(calls.seq, seqs.slice(at, at + step)), ne(calls.outcome, 'open'));
    const gone = log.db
      .delete(calls)
      .where(some)
      .returning({ seq: calls.seq, revision: calls.revision, id: calls.id })
      .all();
    log.db
      .delete(exchanges)
      .where(
        inArray(
          exchanges.revision,
          gone.map(({ revision }) => revision),
        ),
      )
      .run();
    for (const { seq } of gone) index.drop(seq);
    for (const table of [unindexed, marks])
      log.db
        .delete(table)
        .where(
          inArray(
            table.seq,
            gone.map(({ seq }) => seq),
          ),
        )
        .run();
    if (byHand)
      noteChanges(
        log.db,
        gone.map(({ id }) => id),
        true,
      );
    if (gone.length) oweSweep(log);
    deleted += gone.length;
    at += step;
    return at < seqs.length;
  });
  return deleted;
}
