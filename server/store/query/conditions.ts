/** The tests that a query's terms compile to. */
import { type NumberColumn, SEGMENT_ROWS, type TextColumn } from '../columns.js';
import type { Database } from '../database.js';
import type { Segment } from '../segments.js';

/** Given a segment, tells which of its rows pass. */
export type Condition = (segment: Segment, db: Database) => (row: number) => boolean;

/** A call with no value has NaN, which fails every comparison. */
export const numberIs =
  (column: NumberColumn, test: (value: number) => boolean): Condition =>
  (segment) => {
    const values = segment.numbers(column);
    return (row) => test(values[row] as number);
  };

export const textIs =
  (column: TextColumn, test: (value: string) => boolean): Condition =>
  (segment) => {
    const { codes, values } = segment.texts(column);
    const passes = values.map((value) => value !== null && test(value));
    return (row) => passes[codes[row] as number] as boolean;
  };

export const not =
  (condition: Condition): Condition =>
  (segment, db) => {
    const test = condition(segment, db);
    return (row) => !test(row);
  };

export const anyOf = (conditions: Condition[]): Condition =>
  conditions.reduce((either, or) => (segment, db) => {
    const [first, second] = [either(segment, db), or(segment, db)];
    return (row) => first(row) || second(row);
  });

export const both = (first: Condition, second: Condition): Condition => not(anyOf([not(first), not(second)]));

/** Two segments' worth, so that a look always covers the segment that asked for it. */
const FIRST_LOOK = 2 * SEGMENT_ROWS;

/**
 * The calls that an index finds. `select` gives their `seq` for one parameter. Each look goes further than the
 * last, so a page of a common word reads little of the index and a whole walk needs few looks.
 */
export function foundBy(select: string, seq: string, value: string | ((db: Database) => string)): Condition {
  let limit = FIRST_LOOK / 4;
  let found: number[] = [];
  let [first, last] = [1, 0];
  return (segment, db) => {
    if (segment.first < first || segment.last > last) {
      const { newestFirst } = segment;
      limit *= 4;
      [first, last] = newestFirst ? [0, segment.last] : [segment.first, Number.MAX_SAFE_INTEGER];
      const sql = `${select} and ${seq} between ? and ? order by ${seq} ${newestFirst ? 'desc' : 'asc'} limit ${limit}`;
      found = db.$client
        .prepare(sql)
        .pluck()
        .all(typeof value === 'string' ? value : value(db), BigInt(first), BigInt(last)) as number[];
      const furthest = found[limit - 1];
      if (furthest !== undefined) [first, last] = newestFirst ? [furthest, last] : [first, furthest];
      if (newestFirst) found.reverse();
    }
    let at = firstAtLeast(found, segment.first);
    if (!((found[at] as number) <= segment.last)) return () => false;
    const seqs = segment.numbers('seq');
    const hits = new Uint8Array(segment.size);
    for (let row = 0; row < segment.size; row++) {
      while ((found[at] as number) < (seqs[row] as number)) at++;
      if (found[at] === seqs[row]) hits[row] = 1;
    }
    return (row) => hits[row] === 1;
  };
}

function firstAtLeast(sorted: number[], value: number): number {
  let [low, high] = [0, sorted.length];
  while (low < high) {
    const middle = (low + high) >> 1;
    if ((sorted[middle] as number) < value) low = middle + 1;
    else high = middle;
  }
  return low;
}
