import type { Summary } from '../record/types.js';
import { UserError } from '../support/errors.js';
import { lookUp } from '../support/json.js';
import type { NumberColumn } from './columns.js';
import { reading } from './database.js';
import type { Log } from './log.js';
import { type Filter, prepareQuery } from './query/compile.js';
import { selectRows } from './query/select-rows.js';

export const MEASURES: Record<string, NumberColumn> = { cost: 'cost', duration: 'total_ms', tokens: 'tokens' };
const SORTS = ['newest', 'oldest', ...Object.keys(MEASURES)];

export interface PageRequest {
  limit: number;
  sort?: string;
  cursor?: string;
}

export interface Page {
  records: Summary[];
  next_cursor: string | null;
  /** How many of this page's calls could not be read, if any. */
  damaged?: number;
}

interface Position {
  seq: number;
  /** The value sorted by, or -1 for a call that has none. */
  value: number;
}

export function checkSort(sort: string): void {
  if (!SORTS.includes(sort)) throw new UserError(`sort must be one of ${SORTS.join(', ')}.`);
}

export function listCalls(log: Log, filter: Filter, { limit, sort = 'newest', cursor }: PageRequest): Page {
  checkSort(sort);
  const after = cursor ? readCursor(cursor) : undefined;
  const measure = lookUp(MEASURES, sort);
  return reading(log.db, () => {
    const found = measure
      ? largest(log, filter, measure, limit + 1, after)
      : seqsAfter(log, filter, limit + 1, after?.seq, sort === 'newest').map((seq) => ({ seq, value: 0 }));
    const last = found[limit - 1];
    const records = found.slice(0, limit).flatMap(({ seq }) => log.summaryAt(seq) ?? []);
    const damaged = Math.min(limit, found.length) - records.length;
    return {
      records,
      next_cursor: last && found.length > limit ? `${last.seq}_${last.value}` : null,
      ...(damaged > 0 && { damaged }),
    };
  });
}

/** The next matching calls past `after`, in time order. */
export function seqsAfter(log: Log, filter: Filter, limit: number, after?: number, newestFirst = false): number[] {
  const bound =
    after === undefined
      ? {}
      : newestFirst
        ? { to: Math.min(filter.to, after) }
        : { from: Math.max(filter.from, after + 1) };
  return reading(log.db, () => {
    const found: number[] = [];
    for (const [segment, rows] of selectRows(log, { ...filter, ...bound }, newestFirst)) {
      const seqs = segment.numbers('seq');
      for (const row of newestFirst ? rows.reverse() : rows)
        if (found.push(seqs[row] as number) === limit) return found;
    }
    return found;
  });
}

/** Every call that matches now, oldest first, at eight bytes each. */
export const matchingSeqs = (log: Log, query: string): number[] =>
  seqsAfter(log, prepareQuery(log, query), Number.POSITIVE_INFINITY);

function readCursor(cursor: string): Position {
  const [seq = Number.NaN, value = Number.NaN] = cursor.split('_').map(Number);
  if (!Number.isSafeInteger(seq) || Number.isNaN(value))
    throw new UserError('cursor must be the next_cursor of an earlier page.');
  return { seq, value };
}

function largest(log: Log, filter: Filter, measure: NumberColumn, limit: number, after?: Position): Position[] {
  let best: Position[] = [];
  let floor = Number.NEGATIVE_INFINITY;
  const trim = () => {
    best = best.sort((a, b) => b.value - a.value || b.seq - a.seq).slice(0, limit);
    floor = best[limit - 1]?.value ?? floor;
  };
  for (const [segment, rows] of selectRows(log, filter, true)) {
    const [seqs, values] = [segment.numbers('seq'), segment.numbers(measure)];
    for (let at = rows.length - 1; at >= 0; at--) {
      const row = rows[at] as number;
      const value = (values[row] as number) >= 0 ? (values[row] as number) : -1;
      // Newest first, so a call that ties with the floor has lost.
      if (value <= floor) continue;
      const seq = seqs[row] as number;
      if (after && (value > after.value || (value === after.value && seq >= after.seq))) continue;
      if (best.push({ seq, value }) > 4 * limit) trim();
    }
  }
  trim();
  return best;
}
