/** Spend by one label: over time, and against the period before. */
import { tidyUsd } from '../../record/spend.js';
import { UserError } from '../../support/errors.js';
import { asObject, lookUp, parseJson } from '../../support/json.js';
import { SEQ_PER_MS } from '../call-row.js';
import type { TextColumn } from '../columns.js';
import { reading } from '../database.js';
import type { Log } from '../log.js';
import { type Filter, prepareQuery } from '../query/compile.js';
import { writeTerm } from '../query/parse.js';
import { selectRows } from '../query/select-rows.js';
import { rangeOf } from './gather-stats.js';
import { callReader } from './read-calls.js';
import { bucketEdges, isMidnight } from './time-buckets.js';

const SPLIT_COLUMNS: Record<string, TextColumn> = {
  model: 'model',
  provider: 'provider',
  effort: 'effort',
  user: 'user',
  session: 'session',
  run: 'run',
  key: 'key_id',
};
const [MOST_DRAWN, MOST_CHANGES] = [6, 5];
const DAY_MS = 86_400_000;

interface Named {
  /** Null for the calls that lack the label. */
  name: string | null;
  /** The term that selects its calls. */
  query: string;
}

export interface Split {
  by: string;
  /** The start of each bucket, and the end of the last. */
  edges: string[];
  /** Highest cost first. `others` is the sum of those that do not fit. */
  rows: (Named & { usd: number[] })[];
  others: number[];
  /** Null unless the query has a start. */
  change: {
    from: string;
    to: string;
    before_usd: number;
    usd: number;
    /** Those that moved most, either way. */
    rows: (Named & { before_usd: number; usd: number })[];
  } | null;
}

const sum = (values: number[] = []) => tidyUsd(values.reduce((total, value) => total + value, 0));
const iso = (ms: number) => new Date(ms).toISOString();

/** Dollars in each bucket, by label. */
export type Spending = Map<string | null, number[]>;

export function readSplit(by: string): { column: TextColumn; property?: string } {
  const property = /^property\.(.+)$/.exec(by)?.[1];
  const column = property ? 'properties' : lookUp(SPLIT_COLUMNS, by);
  if (!column) throw new UserError(`by must be one of ${Object.keys(SPLIT_COLUMNS).join(', ')}, or property.<name>.`);
  return { column, property };
}

function spendBy(log: Log, filter: Filter, by: string, edges: number[]): Spending {
  const { column, property } = readSplit(by);
  const labelOf = (value: string | null) =>
    property && value ? ((lookUp(asObject(parseJson(value)), property) as string) ?? null) : value;
  const spend = new Map<string | null, number[]>();
  let bucket = 0;
  for (const [segment, rows] of selectRows(log, filter)) {
    const { codes, values } = segment.texts(column);
    const [read, seqs, labels] = [callReader(segment), segment.numbers('seq'), values.map(labelOf)];
    for (const row of rows) {
      const { cost } = read(row);
      if (!cost) continue;
      while (bucket < edges.length - 2 && (seqs[row] as number) >= (edges[bucket + 1] as number) * SEQ_PER_MS) bucket++;
      const label = labels[codes[row] as number] ?? null;
      const usd = spend.get(label) ?? edges.slice(1).fill(0);
      usd[bucket] = (usd[bucket] as number) + cost;
      spend.set(label, usd);
    }
  }
  return spend;
}

/** Undefined for a range with no start. Today so far is set against yesterday up to the same hour. */
export function periodBefore(
  from: number,
  until: number,
  now: number,
  timeZone?: string,
): [number, number] | undefined {
  const to = Math.min(now, until);
  if (!from || to <= from) return undefined;
  const shift = isMidnight(from, timeZone) && to === now ? Math.ceil((to - from) / DAY_MS) * DAY_MS : to - from;
  return [from - shift, to - shift];
}

export function toSplit(
  by: string,
  edges: number[],
  spend: Spending,
  period?: [number, number],
  before?: Spending,
): Split {
  const named = (name: string | null): Named => ({
    name,
    query: name === null ? `-${by}:*` : writeTerm(by, name, '='),
  });
  const names = [...new Set([...spend.keys(), ...(before?.keys() ?? [])])];
  const all = names.map((name) => ({ name, before_usd: sum(before?.get(name)), usd: sum(spend.get(name)) }));
  const ranked = all.filter(({ usd }) => usd).sort((a, b) => b.usd - a.usd);
  const moved = (row: (typeof all)[number]) => Math.abs(row.usd - row.before_usd);
  return {
    by,
    edges: edges.map(iso),
    rows: ranked.slice(0, MOST_DRAWN).map(({ name }) => ({ ...named(name), usd: spend.get(name)?.map(tidyUsd) ?? [] })),
    others: edges.slice(1).map((_, at) => sum(ranked.slice(MOST_DRAWN).map(({ name }) => spend.get(name)?.[at] ?? 0))),
    change: period
      ? {
          from: iso(period[0]),
          to: iso(period[1]),
          before_usd: sum(all.map((row) => row.before_usd)),
          usd: sum(all.map((row) => row.usd)),
          rows: all
            .filter(moved)
            .sort((a, b) => moved(b) - moved(a))
            .slice(0, MOST_CHANGES)
            .map((row) => ({ ...row, ...named(row.name) })),
        }
      : null,
  };
}

export function splitSpend(log: Log, query: string, by: string, timeZone?: string): Split {
  const now = Date.now();
  // A filter is good for one walk.
  const [filter, earlier] = [0, 1].map(() => prepareQuery(log, query, now)) as [Filter, Filter];
  const period = periodBefore(filter.from / SEQ_PER_MS, filter.to / SEQ_PER_MS, now, timeZone);
  return reading(log.db, () => {
    const edges = bucketEdges(...rangeOf(log, query, now), timeZone);
    const before =
      period && spendBy(log, { ...earlier, from: period[0] * SEQ_PER_MS, to: period[1] * SEQ_PER_MS }, by, period);
    return toSplit(by, edges, spendBy(log, filter, by, edges), period, before);
  });
}
