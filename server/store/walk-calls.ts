/** Walks the log for an export. Without a query it needs only the stored bytes, so it outlives a bad page of anything else. */
import { Damage, unlessBadPage } from './damage.js';
import { isWhole } from './database.js';
import { seqsAfter } from './list-calls.js';
import type { ExchangeRow, Log, StoredCall } from './log.js';
import type { Filter } from './query/compile.js';

export interface Place {
  /** The last call that was taken from the list. */
  seq?: number;
  /** Set once the list has failed. The rest then come in the order in which they were written. */
  revision?: number;
}

export interface Step {
  place: Place;
  /** Undefined where there is no call after all. */
  read(): StoredCall | undefined;
}

/** Where a walk begins, and any loss that its steps will not name. A walk of the whole log first sees whether to trust the list. */
export function startOfWalk({ db }: Log, { conditions, from, to }: Filter): { place: Place; unnamed: string[] } {
  if (conditions.length || from > 0 || to < Number.MAX_SAFE_INTEGER) return { place: {}, unnamed: [] };
  const isListWhole = isWhole(db, 'calls');
  const unlisted = db.$client.prepare(
    'select 1 from exchanges left join calls using (seq, revision) where calls.id is null limit 1',
  );
  if (isListWhole && !unlessBadPage(() => unlisted.get())) return { place: {}, unnamed: [] };
  if (isWhole(db, 'exchanges')) return { place: { revision: 0 }, unnamed: [] };
  // Only the list can name the calls whose bytes are lost.
  if (isListWhole) return { place: {}, unnamed: [] };
  return {
    place: { revision: 0 },
    unnamed: ['The list and the bytes are both faulty, so there may be a call that cannot be found.'],
  };
}

/** The next few steps past a place. None at the end. */
export function stepsAfter(log: Log, filter: Filter, limit: number, { seq, revision }: Place): Step[] {
  const rest = { ...filter, from: Math.max(filter.from, (seq ?? -1) + 1) };
  const listed = revision === undefined ? (filter.conditions.length ? matching : inRange)(log, rest, limit) : undefined;
  return (
    listed?.map((seq) => ({ place: { seq }, read: () => log.findAt(seq) })) ?? asWritten(log, rest, limit, revision)
  );
}

function matching(log: Log, filter: Filter, limit: number): number[] {
  const seqs = unlessBadPage(() => seqsAfter(log, filter, limit));
  if (!seqs) throw new Damage('A page that this query needs is damaged. An export with no query does not need it.');
  return seqs;
}

const inRange = (log: Log, { from, to }: Filter, limit: number): number[] | undefined =>
  unlessBadPage(() =>
    log.db.$client
      .prepare<[number, number, number], number>(
        'select seq from calls where seq >= ? and seq < ? order by seq limit ?',
      )
      .pluck()
      .all(from, to, limit),
  );

/** Each revision is asked for by its number, since a scan would end at the first bad page. */
function asWritten(log: Log, { from, to }: Filter, limit: number, after = 0): Step[] {
  const numberOf = (sql: string) => unlessBadPage(() => log.db.$client.prepare<[], number>(sql).pluck().get());
  const first = Math.max(after + 1, numberOf('select min(revision) from exchanges') ?? 0);
  const last =
    numberOf('select coalesce(max(revision), 0) from exchanges') ??
    numberOf("select seq from sqlite_sequence where name = 'exchanges'");
  if (last === undefined) throw new Damage('Too much of the file is damaged to find its calls.');
  return Array.from({ length: Math.min(limit, last - first + 1) }, (_, index) => first + index).map((revision) => ({
    place: { revision },
    read: () => log.findWritten(revision, from, to),
  }));
}

/** Stored rows past a revision, up to a limit, whether or not the list has them. */
export const writtenRows = (log: Log) =>
  log.db.$client.prepare<[number, number], ExchangeRow>(
    `select exchanges.*, coalesce(id, 'of revision ' || exchanges.revision) as id from exchanges left join calls using (seq)
     where exchanges.revision > ? order by exchanges.revision limit ?`,
  );
