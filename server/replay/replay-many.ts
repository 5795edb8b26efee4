import * as v from 'valibot';
import { amount, count, flag, list, section } from '../config/fields.js';
import { worthWaiting } from '../proxy/own-call.js';
import type { Summary } from '../record/types.js';
import { describeError, UserError } from '../support/errors.js';
import type { Change } from '../translate/changes.js';
import { type ComparisonRow, comparisonRow } from './comparison.js';
import { Backoff, inParallel, TRIES_WHEN_LIMITED } from './pacing.js';
import type { Prepared, Replayer } from './replayer.js';
import { type ReplayTarget, TARGET_FIELDS } from './request.js';

export const manyRequest = section({
  q: v.optional(v.string('must be text'), ''),
  targets: v.pipe(list(section(TARGET_FIELDS)), v.minLength(1, 'must name at least one model')),
  concurrency: v.optional(v.pipe(count, v.minValue(1, 'must be at least 1'), v.maxValue(64, 'must be at most 64')), 4),
  max_cost: v.optional(amount),
  dry_run: v.optional(flag),
});

export type ManyRequest = v.InferOutput<typeof manyRequest>;

export interface Progress {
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

const targetName = ({ provider, model, reasoning }: ReplayTarget): string =>
  [model ? `${provider}/${model}` : provider, reasoning?.effort ?? reasoning?.budget_tokens]
    .filter((part) => part !== undefined)
    .join(' ');

/** Replays each call on each target, within a budget. */
export class ManyReplays {
  private readonly progress: Progress;
  private readonly backoff = new Backoff();
  private readonly originals = new Map<string, Summary>();
  private readonly results = new Map<ReplayTarget, Summary[]>();
  /** The estimates of the calls in flight. */
  private committed = 0;
  private readonly inFlight = new Set<Promise<void>>();
  private unpriced = 0;
  private overBudget = 0;

  constructor(
    private readonly replayer: Replayer,
    private readonly ids: string[],
    private readonly wanted: ManyRequest,
    private readonly signal: AbortSignal,
    private readonly report: (progress: Progress, planned?: Prepared) => void,
  ) {
    this.progress = { total: ids.length * wanted.targets.length, done: 0, spent_usd: 0, skipped: 0 };
    for (const target of wanted.targets) this.results.set(target, []);
  }

  async run(): Promise<void> {
    const jobs = this.ids.flatMap((id) => this.wanted.targets.map((target) => ({ id, target })));
    this.report(this.progress);
    await inParallel(jobs, this.wanted.concurrency, this.signal, async ({ id, target }) => {
      let note: string | undefined;
      const prepared = await this.replayOne(id, target).catch((error) => {
        this.progress.skipped++;
        note = `${id}: ${describeError(error)}`;
        return undefined;
      });
      this.progress.done++;
      this.report(
        { ...this.progress, note, changes: jobs.length === 1 ? prepared?.plan.changes : undefined },
        prepared,
      );
    });
    const rows = [
      comparisonRow('original', [...this.originals.values()]),
      ...[...this.results].map(([target, calls]) => comparisonRow(targetName(target), calls, this.originals)),
    ];
    this.report({ ...this.progress, result: { rows, unpriced: this.unpriced, over_budget: this.overBudget } });
  }

  private async replayOne(id: string, target: ReplayTarget): Promise<Prepared> {
    const { dry_run, max_cost } = this.wanted;
    const prepared = await this.replayer.prepare(id, target);
    const estimate = prepared.plan.estimated_cost_usd;
    if (estimate === null && max_cost !== undefined)
      throw new UserError(
        `${targetName(target)} has no price, so a cost limit cannot hold. Add one under prices in the config.`,
      );
    if (estimate === null) this.unpriced++;
    if (dry_run) {
      this.progress.spent_usd += estimate ?? 0;
      return prepared;
    }
    const fits = () =>
      this.progress.spent_usd + this.committed + (estimate ?? 0) <= (max_cost ?? Number.POSITIVE_INFINITY);
    // What is in flight may turn out cheaper than its estimate.
    while (!fits() && this.inFlight.size) await Promise.race(this.inFlight).catch(() => {});
    if (!fits()) {
      this.overBudget++;
      return prepared;
    }
    this.committed += estimate ?? 0;
    const sending = this.send(prepared, target).finally(() => {
      this.committed -= estimate ?? 0;
      this.inFlight.delete(sending);
    });
    this.inFlight.add(sending);
    await sending;
    return prepared;
  }

  private async send(prepared: Prepared, target: ReplayTarget): Promise<void> {
    const { original } = prepared.plan;
    for (let attempt = 0; await this.backoff.ready(target.provider, this.signal); attempt++) {
      const { summary, limited } = await (await this.replayer.start(prepared, this.signal)).finished;
      this.progress.spent_usd += summary ? (summary.cost?.total_usd ?? 0) : (prepared.plan.estimated_cost_usd ?? 0);
      if (limited && worthWaiting(limited.waitMs) && attempt + 1 < TRIES_WHEN_LIMITED) {
        const ms = this.backoff.limited(target.provider, limited.waitMs, attempt);
        const cause = limited.refusal?.replace(/\.$/, '') ?? `${target.provider} answered 429`;
        this.report({ ...this.progress, note: `${cause}; waiting ${Math.ceil(ms / 1000)} s.` });
        continue;
      }
      this.originals.set(original.id, original);
      // The changes of thousands of replays are not worth holding.
      if (summary) this.results.get(target)?.push({ ...summary, replay: { of: original.id, changes: [] } });
      return;
    }
  }
}
