import { asObject, parseJson } from '../../support/json.js';
import type { TextColumn } from '../columns.js';
import { writeTerm } from '../query/parse.js';
import type { Latency } from './spread.js';
import type { Tally, Totals } from './tally.js';
import { Tallies } from './tally.js';

/** Each table of the statistics, and the column that it groups by. */
export const GROUPINGS = {
  model: 'model',
  provider: 'provider',
  effort: 'effort',
  user: 'user',
  session: 'session',
  property: 'properties',
  miss: 'miss',
} as const satisfies Record<string, TextColumn>;

export type Grouping = keyof typeof GROUPINGS;

export interface Group extends Totals, Partial<Latency> {
  name: string;
  /** The term that selects its calls. */
  query: string;
}

export interface Table {
  rows: Group[];
  /** Rows left out, all cheaper than those shown. */
  more: number;
}

export const MOST_ROWS = 100;

const exactly = (key: string, value: string) => writeTerm(key, value, '=');

/** Calls are tallied by their whole set of properties, and counted here under each one. */
function byProperty(sets: Tallies<string>): Tallies<string> {
  const single = new Tallies<string>();
  for (const [json, tally] of sets) {
    for (const [name, value] of Object.entries(asObject(parseJson(json)))) single.at(`${name}=${value}`).add(tally);
  }
  return single;
}

export function termFor(grouping: Grouping, name: string): string {
  if (grouping !== 'property') return exactly(grouping, name);
  const at = name.indexOf('=');
  return exactly(`property.${name.slice(0, at)}`, name.slice(at + 1));
}

const costliestFirst = ([, a]: [string, Tally], [, b]: [string, Tally]) =>
  b.cost - a.cost || b.subscription - a.subscription || b.calls - a.calls;

const mostLostFirst = ([, a]: [string, Tally], [, b]: [string, Tally]) => b.lost - a.lost || b.calls - a.calls;

export function toTable(
  grouping: Grouping,
  tallies: Tallies<string>,
  latencyOf?: (name: string) => Latency | undefined,
): Table {
  const used = [...(grouping === 'property' ? byProperty(tallies) : tallies)]
    .filter(([, tally]) => tally.calls)
    .sort(grouping === 'miss' ? mostLostFirst : costliestFirst);
  return {
    rows: used
      .slice(0, MOST_ROWS)
      .map(([name, tally]) => ({ name, query: termFor(grouping, name), ...tally.totals, ...latencyOf?.(name) })),
    more: Math.max(0, used.length - MOST_ROWS),
  };
}
