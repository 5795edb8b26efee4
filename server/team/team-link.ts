import type { Config } from '../config/schema.js';
import type { Announcer } from '../support/announcer.js';
import { UserError } from '../support/errors.js';
import { WorkerCalls } from '../support/worker-calls.js';
import type { Lag } from './clickhouse/sender.js';
import type { TeamOperations } from './clickhouse/worker.js';
import { keepSending } from './keep-sending.js';

const LAG_EVERY_MS = 1000;

export const noTeam = (): UserError =>
  new UserError('There is no team in the config. See docs/clickhouse.md.', 'no_team');

/** Follows the config's `team`. With none it does nothing. */
export class TeamLink {
  health: (Lag & { problem: string | null }) | undefined;
  private current: { setting: string; worker: WorkerCalls<TeamOperations>; stopping: AbortController } | undefined;
  private sends = false;

  constructor(
    private readonly context: { readonly folder: string; readonly config: Config; readonly announcer: Announcer },
  ) {}

  get worker(): WorkerCalls<TeamOperations> {
    if (!this.current) throw noTeam();
    return this.current.worker;
  }

  start(): void {
    this.sends = true;
    this.configure();
  }

  configure(): void {
    const { folder, config } = this.context;
    const setting = JSON.stringify(config.team);
    if (!this.sends || setting === this.current?.setting) return;
    void this.stop();
    if (!config.team) return;
    const worker = new WorkerCalls<TeamOperations>(new URL('./clickhouse/worker.js', import.meta.url), () => ({
      workerData: { folder, team: config.team },
    }));
    this.current = { setting, worker, stopping: new AbortController() };
    this.send(worker, this.current.stopping.signal);
  }

  async close(): Promise<void> {
    this.sends = false;
    await this.stop();
  }

  private async stop(): Promise<void> {
    const { current } = this;
    [this.current, this.health] = [undefined, undefined];
    current?.stopping.abort();
    await current?.worker.close();
  }

  private send(worker: WorkerCalls<TeamOperations>, signal: AbortSignal): void {
    const { announcer } = this.context;
    const health = { behind: 0, waiting_since: null, problem: null as string | null };
    this.health = health;
    async function measure(): Promise<void> {
      const was = health.behind;
      if (!signal.aborted) Object.assign(health, await worker.call('lag').catch(() => ({})));
      if (health.problem && health.behind !== was) announcer.emit('health');
    }
    function onProblem(problem: string | null): void {
      health.problem = problem;
      announcer.emit(
        'notice',
        problem ? `Cannot send to the team. ${problem} Calls wait in the log.` : 'Sending to the team has resumed.',
      );
      announcer.emit('health');
    }
    const timer = setInterval(measure, LAG_EVERY_MS).unref();
    signal.addEventListener('abort', () => clearInterval(timer));
    void measure();
    void keepSending({ step: () => worker.call('sendNext'), onProblem, longestWaitMs: 8000 }, signal);
  }
}
