/** The tests that a query's terms compile to. */
import type { NumberColumn, TextColumn } from '../columns.js';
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

/** Past this many segments the matches are few or all are wanted, and one look at the whole index is cheaper. */
const NARROW_LOOKUPS = 2;

/** The calls that an index finds. `select` takes the value, then the first and last `seq`, and gives rising ones. */
export function foundBy(select: string, value: string): Condition {
  let lookups = 0;
  let found: number[] = [];
  return (segment, db) => {
    if (lookups <= NARROW_LOOKUPS) {
      const range = lookups++ < NARROW_LOOKUPS ? [segment.first, segment.last] : [0, Number.MAX_SAFE_INTEGER];
      found = db.$client
        .prepare(select)
        .pluck()
        .all(value, ...range.map(BigInt)) as number[];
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
