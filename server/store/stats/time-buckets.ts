import { UserError } from '../../support/errors.js';

const MINUTE = 60_000;
const HOUR = 60 * MINUTE;
const DAY = 24 * HOUR;
const STEPS = [
  1000,
  MINUTE / 6,
  MINUTE,
  5 * MINUTE,
  15 * MINUTE,
  HOUR,
  3 * HOUR,
  6 * HOUR,
  DAY,
  7 * DAY,
  28 * DAY,
  364 * DAY,
];
const MOST_BUCKETS = 95;
/** 1970 began on a Thursday, and weeks begin on Monday. */
const FIRST_MONDAY = 4 * DAY;

/** How far a zone's clocks are ahead of UTC at a moment. */
function offsetsOf(timeZone: string | undefined): (ms: number) => number {
  let format: Intl.DateTimeFormat;
  try {
    format = new Intl.DateTimeFormat('en-US', { timeZone, timeZoneName: 'longOffset' });
  } catch {
    throw new UserError(`"${timeZone}" is not a time zone. Give one such as Europe/Paris.`);
  }
  return (ms) => {
    const [, sign, hours = 0, minutes = 0] = /GMT([+-])(\d+):(\d+)/.exec(format.format(ms)) ?? [];
    return (sign === '-' ? -1 : 1) * (Number(hours) * HOUR + Number(minutes) * MINUTE);
  };
}

/** The edges of buckets that cover `from` to `to`, on the round hours and midnights of a time zone. */
export function bucketEdges(from: number, to: number, timeZone?: string): number[] {
  const offset = offsetsOf(timeZone);
  const step = STEPS.find((candidate) => (to - from) / candidate <= MOST_BUCKETS) ?? to - from;
  const floor = (ms: number) => {
    const local = Math.floor((ms + offset(ms) - FIRST_MONDAY) / step) * step + FIRST_MONDAY;
    return step <= HOUR ? local - offset(ms) : local - offset(local - offset(ms));
  };
  const edges = [Math.min(floor(from), from)];
  // Half a step further, so that a day of 23 or 25 hours still ends at midnight.
  for (let edge = edges[0] as number; edge <= to; edges.push(edge)) edge = floor(edge + step * 1.5);
  return edges;
}

export const isMidnight = (ms: number, timeZone?: string): boolean => (ms + offsetsOf(timeZone)(ms)) % DAY === 0;

/** The times that a chart spans: those that its query names, or else those of its calls. */
export function spanOf(
  named: { from: number; to: number },
  oldest: number,
  newest: number,
  now: number,
): [number, number] {
  const from = named.from || oldest;
  const to = named.from ? Math.max(newest, Math.min(now, named.to - 1)) : newest;
  return [Math.floor(Math.min(from, to)), Math.floor(to)];
}
