import { SEGMENT_ROWS } from '../columns.js';
import type { Log } from '../log.js';
import type { Segment } from '../segments.js';
import type { Filter } from './compile.js';
import { numberIs } from './conditions.js';

const EVERY_ROW = Uint16Array.from({ length: SEGMENT_ROWS }, (_, row) => row);

/** Each segment that holds matching calls, with their rows in rising order. Call it inside a transaction. */
export function* selectRows(
  log: Log,
  { conditions, from, to }: Filter,
  newestFirst = false,
): Generator<[Segment, Uint16Array]> {
  const inRange = numberIs('seq', (seq) => seq >= from && seq < to);
  for (const segment of log.segments.between(from, to, newestFirst)) {
    const rows = EVERY_ROW.slice(0, segment.size);
    let count = rows.length;
    for (const condition of segment.first < from || segment.last >= to ? [inRange, ...conditions] : conditions) {
      if (count) count = keepPassing(rows, count, condition(segment, log.db));
    }
    if (count) yield [segment, rows.subarray(0, count)];
  }
}

function keepPassing(rows: Uint16Array, count: number, passes: (row: number) => boolean): number {
  let kept = 0;
  for (let at = 0; at < count; at++) {
    const row = rows[at] as number;
    if (passes(row)) rows[kept++] = row;
  }
  return kept;
}
