/** What an experiment would cost. Nothing is sent. */
import { describeError } from '../../support/errors.js';
import { inParallel } from '../pacing.js';
import type { Prepared } from '../replayer.js';
import { type ExperimentContext, prepareJudging } from './context.js';
import { type ExperimentRequest, reasoningCaveat, type Sample } from './setup.js';

const MOST_NOTES = 5;

export interface Estimate {
  calls: number;
  matching: number;
  total: number;
  done: number;
  /** With the judge's share, which is taken as if every reply differed. */
  estimated_cost_usd: number;
  judge_cost_usd: number;
  /** Calls that have no price, the judge's too. */
  unpriced: number;
  /** Replays that cannot be built, and the first few reasons. */
  skipped: number;
  notes: string[];
  /** Reasoning settings that would not reach their models. */
  caveats: string[];
}

export async function estimate(
  context: ExperimentContext,
  { targets, judge, concurrency }: ExperimentRequest,
  { ids, matching }: Sample,
  signal: AbortSignal,
  tell: (sofar: Estimate, planned?: Prepared, note?: string) => void = () => {},
): Promise<Estimate> {
  const total = ids.length * targets.length;
  const sums = { done: 0, estimated_cost_usd: 0, judge_cost_usd: 0, unpriced: 0, skipped: 0 };
  const found: Estimate = { calls: ids.length, matching, total, ...sums, notes: [], caveats: [] };
  function add({ plan }: Prepared, times = 1): number {
    if (plan.estimated_cost_usd === null) found.unpriced += times;
    found.estimated_cost_usd += times * (plan.estimated_cost_usd ?? 0);
    return times * (plan.estimated_cost_usd ?? 0);
  }
  await inParallel(ids, concurrency, signal, async (call) => {
    let judging: Prepared | undefined;
    for (const target of targets) {
      let [planned, note]: [Prepared?, string?] = [];
      try {
        planned = await context.replayer.prepare(call, target);
        judging ??= judge && (await prepareJudging(context, { call }, judge));
        add(planned);
        const caveat = reasoningCaveat(target, planned.plan.changes);
        if (caveat && !found.caveats.includes(caveat) && found.caveats.length < MOST_NOTES) found.caveats.push(caveat);
        if (judging) found.judge_cost_usd += add(judging, 2);
      } catch (error) {
        note = `${call}: ${describeError(error)}`;
        if (found.skipped++ < MOST_NOTES) found.notes.push(note);
      }
      found.done++;
      tell(found, planned, note);
    }
  });
  return found;
}
