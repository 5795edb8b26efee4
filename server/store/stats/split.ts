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

const COLUMNS: Record<string, TextColumn> = {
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

function spendBy(log: Log, filter: Filter, by: string, edges: number[]): Map<string | null, number[]> {
  const property = /^property\.(.+)$/.exec(by)?.[1];
  const column = property ? 'properties' : lookUp(COLUMNS, by);
  if (!column) throw new UserError(`by must be one of ${Object.keys(COLUMNS).join(', ')}, or property.<name>.`);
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

export function splitSpend(log: Log, query: string, by: string, timeZone?: string): Split {
  const now = Date.now();
  // A filter is good for one walk.
  const [filter, earlier] = [0, 1].map(() => prepareQuery(log, query, now)) as [Filter, Filter];
  const named = (name: string | null): Named => ({
    name,
    query: name === null ? `-${by}:*` : writeTerm(by, name, '='),
  });
  return reading(log.db, () => {
    const edges = bucketEdges(...rangeOf(log, query, now), timeZone);
    const spend = spendBy(log, filter, by, edges);
    const ranked = [...spend]
      .map(([name, usd]) => ({ ...named(name), usd, total: sum(usd) }))
      .sort((a, b) => b.total - a.total);
    const split = {
      by,
      edges: edges.map(iso),
      rows: ranked.slice(0, MOST_DRAWN).map(({ name, query, usd }) => ({ name, query, usd: usd.map(tidyUsd) })),
      others: edges.slice(1).map((_, at) => sum(ranked.slice(MOST_DRAWN).map(({ usd }) => usd[at] ?? 0))),
    };
    const [from, to] = [filter.from / SEQ_PER_MS, Math.min(now, filter.to / SEQ_PER_MS)];
    if (!from || to <= from) return { ...split, change: null };
    // Today so far is set against yesterday up to the same hour.
    const shift = isMidnight(from, timeZone) && to === now ? Math.ceil((to - from) / DAY_MS) * DAY_MS : to - from;
    const before = spendBy(log, { ...earlier, from: (from - shift) * SEQ_PER_MS, to: (to - shift) * SEQ_PER_MS }, by, [
      from - shift,
      to - shift,
    ]);
    const rows = [...new Set([...spend.keys(), ...before.keys()])].map((name) => ({
      ...named(name),
      before_usd: sum(before.get(name)),
      usd: sum(spend.get(name)),
    }));
    const moved = (row: (typeof rows)[number]) => Math.abs(row.usd - row.before_usd);
    return {
      ...split,
      change: {
        from: iso(from - shift),
        to: iso(to - shift),
        before_usd: sum(rows.map((row) => row.before_usd)),
        usd: sum(rows.map((row) => row.usd)),
        rows: rows
          .filter(moved)
          .sort((a, b) => moved(b) - moved(a))
          .slice(0, MOST_CHANGES),
      },
    };
  });
}
