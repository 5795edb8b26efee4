import { listProviders, type Providers } from '../catalog/providers.js';
import type { Config } from '../config/schema.js';
import { Upstream } from '../proxy/upstream.js';
import type { Recorder } from '../recorder/recorder.js';
import { WorkerCalls } from '../support/worker-calls.js';
import type { ReaderOperations } from './reader-worker.js';

export type Reader = WorkerCalls<ReaderOperations>;

/** What the routes share. */
export class Services {
  providers: Providers;
  readonly upstream = new Upstream();
  /** Quick queries and long ones have a thread each, so that an export never holds up a page. */
  readonly quick = this.startReader();
  readonly slow = this.startReader();

  constructor(
    readonly folder: string,
    public config: Config,
    readonly recorder: Recorder,
  ) {
    this.providers = listProviders(config);
  }

  async close(): Promise<void> {
    await Promise.all([this.quick.stop(), this.slow.stop()]);
    await this.recorder.close();
    await this.upstream.close();
  }

  private startReader(): Reader {
    return new WorkerCalls(new URL('./reader-worker.js', import.meta.url), () => ({
      workerData: { folder: this.folder, config: this.config },
      resourceLimits: { maxYoungGenerationSizeMb: 16 },
    }));
  }
}
