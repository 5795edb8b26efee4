/** An experiment's answer, from its cells. */
import { type Spend, tidyUsd } from '../../record/spend.js';
import { type Cell, type Measures, needsJudging, needsReplay, targetName, type Verdict } from './setup.js';
import type { Experiment } from './stored.js';

export interface ComparisonRow extends Spend {
  name: string;
  calls: number;
  errors: number;
  first_token_ms: number | null;
  duration_ms: number | null;
  reasoning_tokens: number | null;
  /** Of the answered pairs in which either side called a tool, the share that made the same calls. */
  same_tools: number | null;
}

export type Report = ReturnType<typeof reportOn>;
export type TargetReport = Report['targets'][number];

const MOST_CAVEATS = 3;

const known = (values: (number | null | undefined)[]) => values.filter((value) => typeof value === 'number');
const sum = (values: (number | null | undefined)[]) =>
  tidyUsd(known(values).reduce((total, value) => total + value, 0));
const sumIfAny = (values: (number | null)[]) => (known(values).length ? sum(values) : null);
const median = (values: number[]) => values.toSorted((a, b) => a - b)[Math.ceil(values.length / 2) - 1] ?? null;

function rowOf(name: string, calls: Measures[], sameTools: boolean[] = []): ComparisonRow {
  const answered = calls.filter((call) => call.answered);
  return {
    name,
    calls: calls.length,
    errors: calls.length - answered.length,
    cost_usd: sumIfAny(calls.map((call) => call.cost_usd)),
    subscription_usd: sum(calls.map((call) => call.subscription_usd)),
    approximate: sum(calls.map((call) => call.approximate)),
    unpriced: sum(calls.map((call) => call.unpriced)),
    first_token_ms: median(known(answered.map((call) => call.first_token_ms))),
    duration_ms: median(known(answered.map((call) => call.duration_ms))),
    reasoning_tokens: sumIfAny(calls.map((call) => call.reasoning_tokens)),
    same_tools: sameTools.length ? sameTools.filter(Boolean).length / sameTools.length : null,
  };
}

/** Wilson's 95% interval, which stays sound for few calls and for shares near 0 or 1. */
export function interval(count: number, total: number): [number, number] {
  const z = 1.96;
  const middle = (count + (z * z) / 2) / (total + z * z);
  const reach = (z * Math.sqrt((count * (total - count)) / (total || 1) + (z * z) / 4)) / (total + z * z);
  return [Math.max(0, middle - reach), Math.min(1, middle + reach)];
}

export const finalVerdict = (cell: Cell): Verdict | null => cell.overruled ?? cell.judged?.verdict ?? null;

function verdictsOn(cells: Cell[]) {
  const differing = cells.filter(({ result }) => result === 'different');
  const verdicts = differing.flatMap((cell) => finalVerdict(cell) ?? []);
  const [better = 0, tied = 0, worse = 0] = ['better', 'tied', 'worse'].map(
    (wanted) => verdicts.filter((verdict) => verdict === wanted).length,
  );
  const of = (count: number) => interval(count, verdicts.length);
  return {
    better,
    tied,
    worse,
    intervals: { better: of(better), tied: of(tied), worse: of(worse) },
    unjudged: differing.length - verdicts.length,
    overruled: differing.filter((cell) => cell.overruled).length,
  };
}

/** The cost of the replays as a share of their originals', with the same caching, over the pairs where both are known. */
function costRatio(cells: Cell[]): number | null {
  const priced = cells.filter(
    (cell) => typeof cell.cached_usd === 'number' && typeof cell.original?.cost_usd === 'number',
  );
  const before = sum(priced.flatMap(({ original }) => [original?.cost_usd, original?.subscription_usd]));
  return before ? sum(priced.map((cell) => cell.cached_usd)) / before : null;
}

export function reportOn({ id, setup, cells, running, spent, max_cost }: Experiment) {
  const total = setup.ids.length * setup.targets.length;
  const waiting = total - cells.length + cells.filter((cell) => needsJudging(cell, setup) && !cell.judged).length;
  const originalsOf = (some: Cell[]) =>
    rowOf('original', [
      ...new Map(some.flatMap(({ call, original }) => (original ? [[call, original] as const] : []))).values(),
    ]);
  const targets = setup.targets.map((target, index) => {
    const own = cells.filter((cell) => cell.target === index);
    const count = (result: Cell['result']) => own.filter((cell) => cell.result === result).length;
    const compared = own.length - count('uncompared') - count('skipped');
    const ratio = costRatio(own);
    return {
      ...target,
      ...rowOf(
        targetName(target),
        own.flatMap((cell) => cell.replay ?? []),
        own.flatMap((cell) => cell.same_tools ?? []),
      ),
      same: count('same'),
      different: count('different'),
      cut_off: count('cut_off'),
      errors: count('error'),
      uncompared: count('uncompared'),
      skipped: count('skipped'),
      compared,
      caveats: [...new Set(own.flatMap((cell) => cell.caveat ?? cell.note ?? []))].slice(0, MOST_CAVEATS),
      agreement: compared ? count('same') / compared : null,
      original: originalsOf(own),
      cost_ratio: ratio,
      monthly_saving_usd: ratio === null || setup.monthly_usd === null ? null : setup.monthly_usd * (1 - ratio),
      judged: setup.judge || own.some((cell) => cell.overruled) ? verdictsOn(own) : null,
    };
  });
  return {
    id,
    created_at: setup.created_at,
    q: setup.q,
    state: running ? ('running' as const) : waiting ? ('stopped' as const) : ('done' as const),
    calls: setup.ids.length,
    matching: setup.matching,
    monthly_usd: setup.monthly_usd,
    days: setup.days,
    total,
    done: cells.length,
    capped: !running && Boolean(setup.capped),
    /** What a resumed run would try again. */
    failed: cells.filter((cell) => needsReplay(cell) || (cell.judged && needsJudging(cell, setup))).length,
    spent_usd: tidyUsd(spent),
    max_cost,
    judge: setup.judge
      ? { ...setup.judge, labelled_by: 'model', cost_usd: sum(cells.map((cell) => cell.judged?.cost_usd)) }
      : null,
    original: originalsOf(cells),
    targets,
  };
}
