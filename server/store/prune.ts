import { sql } from 'drizzle-orm';
import { chunkIds } from './bodies.js';
import { teamCursor } from './changes.js';
import { reading } from './database.js';
import { deleteCalls, needsSweep, starredSeqs } from './delete-calls.js';
import { matchingSeqs } from './list-calls.js';
import type { Log } from './log.js';
import { calls, chunks, exchanges } from './schema.js';
import { sweep } from './sweep.js';

/** A call's share of the tables and indexes beside its bodies. */
const ROW_BYTES = 400;
const MOST_ROUNDS = 5;

export interface PruneRule {
  /** Only calls that match may go. Alone, all of them do. */
  query?: string;
  olderThanMs?: number;
  maxBytes?: number;
  /** An age or a size spares the calls that a team has yet to be sent. */
  keepUnsent?: boolean;
}

export function usedBytes({ db }: Log): number {
  const pragma = (name: string) => db.$client.pragma(name, { simple: true }) as number;
  return (pragma('page_count') - pragma('freelist_count')) * pragma('page_size');
}

export const unsentSeqs = ({ db }: Log): number[] =>
  db.$client
    .prepare<[number], number>('select seq from exchanges where revision > ?')
    .pluck()
    .all(teamCursor(db) ?? 0);

/** The calls that a rule would delete now: those past the age, and the oldest until the rest should fit. Neither takes a starred call. */
export function choosePruned(log: Log, { query = '', olderThanMs, maxBytes, keepUnsent }: PruneRule): number[] {
  const ended = `${query} -outcome:open`;
  if (olderThanMs === undefined && maxBytes === undefined) return matchingSeqs(log, ended);
  const spared = starredSeqs(log);
  for (const seq of keepUnsent ? unsentSeqs(log) : []) spared.add(seq);
  const unspared = (terms: string) => matchingSeqs(log, terms).filter((seq) => !spared.has(seq));
  const tooOld = olderThanMs === undefined ? [] : unspared(`${ended} until:${olderThanMs}ms`);
  if (maxBytes === undefined || usedBytes(log) <= maxBytes) return tooOld;
  const candidates = unspared(ended);
  const tooMany = reading(log.db, () => beyondSize(log, candidates, maxBytes));
  return tooMany.length > tooOld.length ? tooMany : tooOld;
}

/** A chunk is charged to the newest call that uses it, since it is freed only when that one goes. */
function beyondSize(log: Log, candidates: number[], maxBytes: number): number[] {
  const { db } = log;
  const chunkBytes = db
    .select({ bytes: sql<number>`length(data)` })
    .from(chunks)
    .where(sql`id = ${sql.placeholder('id')}`)
    .prepare();
  const rowAt = db
    .select({
      request: exchanges.request,
      response: exchanges.response,
      head: sql<number>`length(head) + length(arrivals)`,
    })
    .from(calls)
    .innerJoin(exchanges, sql`${exchanges.revision} = ${calls.revision}`)
    .where(sql`${calls.seq} = ${sql.placeholder('seq')}`)
    .prepare();
  const counted = new Uint8Array((db.select({ id: sql<number>`max(id)` }).from(chunks).get()?.id ?? 0) + 1);
  function bytesOf(seq: number): number {
    const row = rowAt.get({ seq });
    if (!row) return 0;
    let bytes = ROW_BYTES + row.head + row.request.length + row.response.length;
    for (const id of chunkIds(row.request).concat(chunkIds(row.response))) {
      if (!counted[id]) bytes += chunkBytes.get({ id })?.bytes ?? 0;
      counted[id] = 1;
    }
    return bytes;
  }
  const mayGo = new Set(candidates);
  const staying = matchingSeqs(log, '').reduce((sum, seq) => sum + (mayGo.has(seq) ? 0 : bytesOf(seq)), 0);
  const sizes = candidates.toReversed().map(bytesOf);
  // Scaled to the file, so that the search index and slack in pages are counted too.
  let room = (maxBytes * sizes.reduce((sum, bytes) => sum + bytes, staying)) / usedBytes(log) - staying;
  const kept = sizes.findIndex((bytes) => {
    room -= bytes;
    return room < 0;
  });
  return kept < 0 ? [] : candidates.slice(0, candidates.length - kept);
}

/** Deletes by the rule, frees the disk, and returns how many calls went. */
export async function prune(log: Log, rule: PruneRule): Promise<number> {
  let deleted = 0;
  // Space that is only waiting to be freed must not cost a call.
  if (needsSweep(log) || (rule.maxBytes !== undefined && usedBytes(log) > rule.maxBytes)) await sweep(log);
  for (let round = 0; round < MOST_ROUNDS; round++) {
    const gone = await deleteCalls(log, choosePruned(log, rule), (rule.olderThanMs ?? rule.maxBytes) === undefined);
    if (gone) await sweep(log);
    deleted += gone;
    if (!gone || rule.maxBytes === undefined || usedBytes(log) <= rule.maxBytes) break;
  }
  return deleted;
}
