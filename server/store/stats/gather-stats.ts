import { SEQ_PER_MS } from '../call-row.js';
import { reading } from '../database.js';
import { seqsAfter } from '../list-calls.js';
import type { Log } from '../log.js';
import { compileQuery, prepareQuery } from '../query/compile.js';
import { selectRows } from '../query/select-rows.js';
import type { Segment } from '../segments.js';
import { GROUPINGS, type Grouping, type Table, toTable } from './groups.js';
import { callReader } from './read-calls.js';
import { Latencies, type Latency } from './spread.js';
import { Tallies, Tally, type Totals } from './tally.js';
import { bucketEdges, spanOf } from './time-buckets.js';

export interface Bucket extends Totals, Latency {
  from: string;
  to: string;
}

export interface Stats {
  totals: Totals & Latency;
  series: Bucket[];
  by: Record<Grouping, Table>;
}

/** Each costs a histogram. */
const MODELS_TIMED = 300;

export function gatherTotals(log: Log, query: string): Totals {
  const total = new Tally();
  const filter = prepareQuery(log, query);
  reading(log.db, () => {
    for (const [segment, rows] of selectRows(log, filter)) {
      const read = callReader(segment);
      for (let at = 0; at < rows.length; at++) total.add(read(rows[at] as number));
    }
  });
  return total.totals;
}

export function rangeOf(log: Log, query: string, now: number): [number, number] {
  const filter = compileQuery(query, now);
  const [oldest, newest] = [false, true].map(
    (last) => (seqsAfter(log, compileQuery(query, now), 1, undefined, last)[0] ?? now * SEQ_PER_MS) / SEQ_PER_MS,
  ) as [number, number];
  return spanOf({ from: filter.from / SEQ_PER_MS, to: filter.to / SEQ_PER_MS }, oldest, newest, now);
}

export function gatherStats(log: Log, query: string, timeZone?: string): Stats {
  const now = Date.now();
  const filter = prepareQuery(log, query, now);
  return reading(log.db, () => {
    const gatherer = new Gatherer(bucketEdges(...rangeOf(log, query, now), timeZone));
    for (const [segment, rows] of selectRows(log, filter)) gatherer.add(segment, rows);
    return gatherer.stats;
  });
}

class Gatherer {
  private readonly buckets: { tally: Tally; times: Latencies }[];
  private readonly times = new Latencies();
  private readonly modelTimes = new Map<string | null, Latencies>();
  private readonly groups = Object.entries(GROUPINGS).map(([name, column]) => ({
    name: name as Grouping,
    column,
    tallies: new Tallies<string>(),
  }));
  private current = 0;

  constructor(private readonly edges: number[]) {
    this.buckets = edges.slice(1).map(() => ({ tally: new Tally(), times: new Latencies() }));
  }

  add(segment: Segment, rows: Uint16Array): void {
    const read = callReader(segment);
    const [seqs, firstToken, duration] = [
      segment.numbers('seq'),
      segment.numbers('first_token_ms'),
      segment.numbers('total_ms'),
    ];
    const [outcomes, models] = [segment.texts('outcome'), segment.texts('model')];
    const ok = outcomes.values.indexOf('ok');
    const modelTimes = models.values.map((model) => this.timesOf(model));
    const groups = this.groups
      .map(({ column, tallies }) => ({ ...segment.texts(column), tallies }))
      .filter(({ values }) => values.length > 1)
      .map(({ codes, values, tallies }) => ({
        codes,
        byCode: values.map((value) => (value === null ? undefined : tallies.at(value))),
      }));
    for (let at = 0; at < rows.length; at++) {
      const row = rows[at] as number;
      const call = read(row);
      while ((seqs[row] as number) >= (this.edges[this.current + 1] as number) * SEQ_PER_MS) this.current++;
      const bucket = this.buckets[this.current];
      bucket?.tally.add(call);
      for (const group of groups) group.byCode[group.codes[row] as number]?.add(call);
      // A quick refusal or a model list says nothing of how fast a model is.
      if (outcomes.codes[row] !== ok || !call.input) continue;
      const first = firstToken[row] as number;
      const total = duration[row] as number;
      this.times.add(first, total);
      bucket?.times.add(first, total);
      modelTimes[models.codes[row] as number]?.add(first, total);
    }
  }

  get stats(): Stats {
    const total = new Tally();
    for (const { tally } of this.buckets) total.add(tally);
    const edge = (index: number) => new Date(this.edges[index] as number).toISOString();
    const modelLatency = (model: string) => this.modelTimes.get(model)?.latency;
    const tables = this.groups.map(({ name, tallies }) => [
      name,
      toTable(name, tallies, name === 'model' ? modelLatency : undefined),
    ]);
    return {
      totals: { ...total.totals, ...this.times.latency },
      series: this.buckets.map(({ tally, times }, index) => ({
        from: edge(index),
        to: edge(index + 1),
        ...tally.totals,
        ...times.latency,
      })),
      by: Object.fromEntries(tables),
    };
  }

  private timesOf(model: string | null): Latencies | undefined {
    if (!this.modelTimes.has(model) && this.modelTimes.size < MODELS_TIMED) this.modelTimes.set(model, new Latencies());
    return this.modelTimes.get(model);
  }
}
