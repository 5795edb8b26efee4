import { setMaxListeners } from 'node:events';
import { worthWaiting } from '../../proxy/own-call.js';
import type { Summary } from '../../record/types.js';
import { describeError, UserError } from '../../support/errors.js';
import type { Change } from '../../translate/changes.js';
import { Backoff, inParallel, TRIES_WHEN_LIMITED } from '../pacing.js';
import type { Prepared } from '../replayer.js';
import { Budget } from './budget.js';
import { type ExperimentContext, prepareJudging } from './context.js';
import type { ComparisonRow } from './report.js';
import { type Cell, type Judge, needsJudging, needsReplay, reasoningCaveat, type Target } from './setup.js';
import type { Experiment } from './stored.js';

export interface Progress {
  /** Absent in a dry run. */
  experiment?: string;
  total: number;
  done: number;
  /** In a dry run, what is estimated. */
  spent_usd: number;
  /** Replays that could not be built or sent, and the reason for the latest. */
  skipped: number;
  note?: string;
  /** What had to change, when there is a single replay. */
  changes?: Change[];
  /** Only on the last. */
  result?: { rows: ComparisonRow[]; unpriced: number; over_budget: number };
}

/** Does what an experiment still lacks, saving each result as it comes. */
export class ExperimentRun {
  readonly stopping = new AbortController();
  readonly counts = { done: 0, skipped: 0, unpriced: 0, over_budget: 0 };
  capped = false;
  private readonly backoff = new Backoff();
  private readonly budget: Budget;
  private readonly total: number;
  private unsavedUsd = 0;

  constructor(
    private readonly context: ExperimentContext,
    private readonly experiment: Experiment,
    private readonly tell: (progress: Progress) => void,
  ) {
    setMaxListeners(0, this.stopping.signal);
    this.budget = new Budget(experiment.spent, experiment.max_cost);
    this.total = experiment.setup.ids.length * experiment.setup.targets.length;
  }

  get progress(): Progress {
    const { done, skipped } = this.counts;
    return { experiment: this.experiment.id, total: this.total, done, spent_usd: this.budget.spent, skipped };
  }

  async run(): Promise<void> {
    const { setup, cells } = this.experiment;
    const known = new Map(cells.map((cell) => [`${cell.call} ${cell.target}`, cell]));
    const jobs = setup.ids.flatMap((call) => setup.targets.map((target, index) => ({ call, target, index })));
    let failure: unknown;
    this.tell(this.progress);
    await inParallel(jobs, setup.concurrency, this.stopping.signal, async ({ call, target, index }) => {
      try {
        let cell = known.get(`${call} ${index}`);
        if (needsReplay(cell)) cell = await this.save(await this.replay(call, target, index));
        if (cell && setup.judge && needsJudging(cell, setup)) await this.save(await this.judge(cell, setup.judge));
        if (cell) this.counts.done++;
        this.tell(this.progress);
      } catch (error) {
        // Money must not be spent on results that cannot be kept.
        failure ??= error;
        this.stopping.abort();
      }
    });
    if (failure) throw failure;
  }

  private async replay(call: string, wanted: Target, target: number): Promise<Cell | undefined> {
    try {
      const prepared = await this.context.replayer.prepare(call, wanted);
      const { changes, toolNames } = prepared.plan;
      if (this.total === 1) this.tell({ ...this.progress, changes });
      const [summary] = await this.afford([prepared]);
      const tool_names = toolNames?.size ? [...toolNames] : undefined;
      return (
        summary &&
        (await this.context.quick.call('compare', {
          call,
          target,
          replay_id: summary.id,
          tool_names,
          caveat: reasoningCaveat(wanted, changes),
        }))
      );
    } catch (error) {
      if (this.stopping.signal.aborted) return undefined;
      const note = describeError(error);
      this.counts.skipped++;
      this.tell({ ...this.progress, note: `${call}: ${note}` });
      return { call, target, result: 'skipped', note };
    }
  }

  private async judge(cell: Cell, judge: Judge): Promise<Cell | undefined> {
    try {
      const orders = [false, true].map((replayFirst) => prepareJudging(this.context, cell, judge, replayFirst));
      const calls = await this.afford(await Promise.all(orders));
      if (calls.length < orders.length) return undefined;
      const ids = calls.map(({ id }) => id);
      const cost_usd = calls.reduce((sum, { cost }) => sum + (cost?.total_usd ?? 0), cell.judged?.cost_usd ?? 0);
      return { ...cell, judged: { ids, verdict: await this.context.quick.call('verdict', cell, ids), cost_usd } };
    } catch (error) {
      if (this.stopping.signal.aborted) return undefined;
      this.tell({ ...this.progress, note: `${cell.call} was not judged: ${describeError(error)}` });
      return { ...cell, judged: { ids: [], verdict: null, cost_usd: 0 } };
    }
  }

  /** Sends all of these or, past the cap, none. Returns those that were not stopped. */
  private async afford(calls: Prepared[]): Promise<Summary[]> {
    const unpriced = calls.find(({ plan }) => plan.estimated_cost_usd === null);
    if (unpriced && this.budget.cap !== null)
      throw new UserError(
        `This model of ${unpriced.provider.name} has no price, so a cost limit cannot hold. Add one under prices in the config.`,
      );
    if (unpriced) this.counts.unpriced++;
    const estimate = calls.reduce((sum, { plan }) => sum + (plan.estimated_cost_usd ?? 0), 0);
    const sent = await this.budget.within(estimate, async () => {
      const summaries: Summary[] = [];
      for (const call of calls) summaries.push(...(await this.send(call)));
      return summaries;
    });
    this.capped ||= !sent;
    if (!sent && !calls[0]?.plan.judge) this.counts.over_budget++;
    return sent?.result ?? [];
  }

  private async send(prepared: Prepared): Promise<[Summary] | []> {
    const { signal } = this.stopping;
    const { name } = prepared.provider;
    for (let attempt = 0; await this.backoff.ready(name, signal); attempt++) {
      const { finished } = await this.context.replayer.start(prepared, signal, this.experiment.id);
      const { summary, limited } = await finished;
      // A reply with no counts must not seem cheaper than was expected.
      const isUncounted = !summary || (summary.outcome === 'ok' && summary.usage?.source !== 'reported');
      const usd = Math.max(summary?.cost?.total_usd ?? 0, (isUncounted && prepared.plan.estimated_cost_usd) || 0);
      this.budget.spent += usd;
      this.unsavedUsd += usd;
      if (!summary) throw new Error('The call was made, but could not be stored.');
      if (!limited || !worthWaiting(limited.waitMs) || attempt + 1 === TRIES_WHEN_LIMITED)
        return summary.outcome === 'aborted' || summary.outcome === 'interrupted' ? [] : [summary];
      const ms = this.backoff.limited(name, limited.waitMs, attempt);
      const cause = limited.refusal?.replace(/\.$/, '') ?? `${name} answered 429`;
      this.tell({ ...this.progress, note: `${cause}; waiting ${Math.ceil(ms / 1000)} s.` });
    }
    return [];
  }

  private async save(cell: Cell | undefined): Promise<Cell | undefined> {
    const usd = this.unsavedUsd;
    this.unsavedUsd = 0;
    if (!(await this.context.background.call('saveCell', this.experiment.id, usd, cell))) this.stopping.abort();
    return cell;
  }
}
