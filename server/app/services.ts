import { EventEmitter } from 'node:events';
import type { IncomingMessage } from 'node:http';
import { adminTokenOf } from '../api/access.js';
import { newReader, type Reader } from '../api/readers.js';
import { listProviders, type Providers } from '../catalog/providers.js';
import { type ConfigSource, configPath, loadConfig } from '../config/load.js';
import type { Config } from '../config/schema.js';
import { LazyBatches } from '../gateway/batches/lazy-batches.js';
import { Limits } from '../limits/limits.js';
import { Credentials } from '../proxy/credentials.js';
import { Runs } from '../proxy/runs.js';
import type { StandIn } from '../proxy/stand-in.js';
import { Upstream } from '../proxy/upstream.js';
import type { Recorder } from '../recorder/recorder.js';
import { Experiments } from '../replay/experiments/experiments.js';
import { Replayer } from '../replay/replayer.js';
import type { Announcer } from '../support/announcer.js';
import { TeamLink } from '../team/team-link.js';
import { Housekeeping } from './housekeeping.js';
import { Reindexing } from './reindexing.js';

/** Every long-lived part. Each part names, in an interface of its own, the few others that it is handed. */
export class Services {
  readonly announcer: Announcer = new EventEmitter();
  providers: Providers;
  /** What is wrong with the config file, while the last good one is still in force. */
  configProblem: string | null = null;
  readonly upstream = new Upstream();
  readonly quick = this.reader();
  readonly slow = this.reader();
  readonly background = this.reader();
  readonly credentials: Credentials;
  readonly runs: Runs;
  readonly standIns = new Map<string, StandIn>();
  readonly limits: Limits;
  readonly keyIds = new WeakMap<IncomingMessage, string>();
  /** Set when the instance is shared. */
  readonly adminToken: string | undefined;
  readonly replayer = new Replayer(this, (...request) => this.quick.call('planReplay', ...request));
  readonly experiments = new Experiments(this);
  readonly batches = new LazyBatches(this);
  readonly team = new TeamLink(this);
  readonly housekeeping = new Housekeeping(this);
  readonly reindexing = new Reindexing(this);

  constructor(
    readonly folder: string,
    public config: Config,
    readonly recorder: Recorder,
    /** In the demo, only the simulated providers exist. */
    readonly simulated = false,
    readonly source: ConfigSource = {},
  ) {
    this.adminToken = adminTokenOf(config, simulated ? {} : process.env);
    this.runs = new Runs(folder);
    this.limits = new Limits(folder, this, (message) => this.announcer.emit('notice', message));
    this.providers = this.providersOf(config);
    const demoKeys = () =>
      Object.fromEntries(
        [...this.providers.values()].map(({ keyVariables }) => [keyVariables[0], 'not-a-real-key-for-the-demo']),
      );
    this.credentials = new Credentials(simulated ? demoKeys() : process.env, !this.adminToken);
  }

  get configPath(): string {
    return configPath(this.source);
  }

  /** For a change that Tapline has made to its own files, which must hold before the next request. */
  reloadConfig(): void {
    this.configure(loadConfig(this.source));
  }

  get health() {
    return {
      ...this.recorder.health,
      config_problem: this.configProblem,
      reindex: this.reindexing.progress,
      team: this.team.health,
      pid: process.pid,
    };
  }

  /** Where it listens cannot change without a restart. */
  configure(config: Config): void {
    this.providers = this.providersOf(config);
    this.config = { ...config, host: this.config.host, port: this.config.port };
    this.configProblem = null;
    this.recorder.configure(this.config);
    this.team.configure();
    for (const reader of [this.quick, this.slow, this.background])
      if (reader.started) reader.call('configure', this.config).catch(() => {});
    this.announcer.emit('notice', 'The config was reloaded.');
    this.announcer.emit('changed', 'config');
  }

  refuseConfig(problem: string): void {
    this.configProblem = problem;
    this.announcer.emit('notice', `${problem} The last good config stays in force.`);
    this.announcer.emit('changed', 'config');
  }

  private providersOf(config: Config): Providers {
    return new Map([...listProviders(config)].filter(([, { moved }]) => moved || !this.simulated));
  }

  /** Clients that stay connected are served until `hangUp`, which comes just as recording ends. */
  async close(hangUp?: () => void): Promise<void> {
    this.reindexing.close();
    await Promise.all([this.experiments.close(), this.batches.close(), this.team.close()]);
    hangUp?.();
    await this.recorder.close();
    this.limits.close();
    await this.upstream.close();
    await this.housekeeping.close();
    await Promise.all([this.quick, this.slow, this.background].map((reader) => reader.close()));
  }

  private reader(): Reader {
    return newReader(() => ({ folder: this.folder, config: this.config }));
  }
}
