import { missingKey } from '../../proxy/credentials.js';
import { newId } from '../../record/exchange.js';
import { describeError } from '../../support/errors.js';
import type { Prepared } from '../replayer.js';
import type { ExperimentContext } from './context.js';
import { estimate } from './estimate.js';
import { ExperimentRun, type Progress } from './run.js';
import type { ExperimentRequest, Sample } from './setup.js';

type Asked = { targets: { provider: string }[]; judge?: { provider: string } | null };
export type Resumption = { id: string; max_cost?: number };
export type Tell = (progress: Progress, planned?: Prepared) => void;

/** Starts and stops this process's experiments. They go on whether or not anyone is watching. */
export class Experiments {
  private readonly runs = new Map<string, { run: ExperimentRun; ended: Promise<void> }>();

  constructor(private readonly context: ExperimentContext) {}

  lackingKeys({ targets, judge }: Asked) {
    const { replayer, credentials } = this.context;
    const names = new Set([...targets, ...(judge ? [judge] : [])].map(({ provider }) => provider));
    return [...names].map((name) => replayer.providerNamed(name)).filter((one) => !credentials.sourceOf(one));
  }

  /** Checks what would fail every call, and fixes which calls are meant. */
  async sample(wanted: ExperimentRequest): Promise<Sample> {
    const [keyless] = this.lackingKeys(wanted);
    if (keyless && !wanted.dry_run) throw missingKey(keyless);
    await this.context.recorder.settle();
    return this.context.background.call('chooseSample', wanted);
  }

  async estimate(wanted: ExperimentRequest, sample: Sample, signal: AbortSignal, tell?: Tell) {
    const progressOf = ({ total, done, estimated_cost_usd, skipped }: Awaited<ReturnType<typeof estimate>>) => ({
      total,
      done,
      spent_usd: estimated_cost_usd,
      skipped,
    });
    const found = await estimate(this.context, wanted, sample, signal, (sofar, planned, note) =>
      tell?.({ ...progressOf(sofar), note, changes: sofar.total === 1 ? planned?.plan.changes : undefined }, planned),
    );
    tell?.({ ...progressOf(found), result: { rows: [], unpriced: found.unpriced, over_budget: 0 } });
    return { ...found, as_of: wanted.as_of, missing_keys: this.lackingKeys(wanted).map(({ name }) => name) };
  }

  async create(wanted: ExperimentRequest): Promise<string> {
    const { q, targets, judge, concurrency, max_cost } = wanted;
    const setup = {
      q,
      targets,
      judge,
      concurrency,
      ...(await this.sample(wanted)),
      created_at: new Date().toISOString(),
    };
    const id = newId(Date.now());
    await this.context.background.call('addExperiment', id, setup, max_cost);
    return id;
  }

  /** Starts it, or resumes it. `ended` resolves when it has finished or stopped, and `signal` stops it. */
  async start(id: string, { maxCost, signal, tell }: { maxCost?: number; signal?: AbortSignal; tell?: Tell } = {}) {
    const { quick, background, announcer } = this.context;
    const [keyless] = this.lackingKeys(await quick.call('experiment', id));
    if (keyless) throw missingKey(keyless);
    const run = new ExperimentRun(this.context, await background.call('claimExperiment', id, maxCost), (now) =>
      tell?.(now),
    );
    signal?.addEventListener('abort', () => run.stopping.abort());
    if (signal?.aborted) run.stopping.abort();
    const complain = (error: unknown) =>
      void announcer.emit('notice', `Experiment ${id} stopped: ${describeError(error)}`);
    const ended = run
      .run()
      .catch(complain)
      .then(async () => {
        await background.call('releaseExperiment', id, run.capped);
        const { original, targets } = await quick.call('experiment', id);
        const { unpriced, over_budget } = run.counts;
        tell?.({ ...run.progress, result: { rows: [original, ...targets], unpriced, over_budget } });
      })
      .catch(complain)
      .finally(() => {
        this.runs.delete(id);
        announcer.emit('changed', 'experiments');
      });
    this.runs.set(id, { run, ended });
    return { ended };
  }

  /** Estimates, starts or resumes one, and stays until it ends. */
  async watch(asked: ExperimentRequest | Resumption, signal: AbortSignal, tell: Tell): Promise<void> {
    if (!('id' in asked) && asked.dry_run) await this.estimate(asked, await this.sample(asked), signal, tell);
    else {
      const id = 'id' in asked ? asked.id : await this.create(asked);
      await (await this.start(id, { maxCost: asked.max_cost, signal, tell })).ended;
    }
  }

  async stop(id: string): Promise<void> {
    const own = this.runs.get(id);
    own?.run.stopping.abort();
    if (own) return own.ended;
    const { quick, background } = this.context;
    if ((await quick.call('experiment', id)).state === 'running') await background.call('releaseExperiment', id);
  }

  async close(): Promise<void> {
    await Promise.all([...this.runs.keys()].map((id) => this.stop(id)));
  }
}
