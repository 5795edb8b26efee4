import { setTimeout as pause } from 'node:timers/promises';
import type { Reader } from '../api/readers.js';
import type { Config } from '../config/schema.js';
import type { Announcer } from '../support/announcer.js';
import { describeError } from '../support/errors.js';
import { plural } from '../support/units.js';

interface HousekeepingContext {
  readonly config: Config;
  readonly recorder: { owed: { sweep: boolean; conversion: boolean } };
  readonly background: Reader;
  readonly announcer: Announcer;
}

const RETENTION_EVERY_MS = 60 * 60_000;
const FIRST_RETENTION_MS = 1500;
/** A sweep that is cut off is taken up at the next start. */
const PATIENCE_AT_CLOSE_MS = 3000;

/** Sweeps and retention, one at a time, on the background thread. */
export class Housekeeping {
  private working: Promise<unknown> = Promise.resolve();
  private sweepWaits = false;
  private closing = false;

  constructor(private readonly context: HousekeepingContext) {}

  start(): void {
    const { owed } = this.context.recorder;
    if (owed.conversion) this.enqueue('convert the search index', () => this.context.background.call('convert'));
    else if (owed.sweep) this.sweep();
    setTimeout(() => this.applyRetention(), FIRST_RETENTION_MS).unref();
    setInterval(() => this.applyRetention(), RETENTION_EVERY_MS).unref();
  }

  /** Clears the bytes of deleted calls out of the file. Deletes that come meanwhile share one more sweep. */
  sweep(): void {
    if (this.sweepWaits) return;
    this.sweepWaits = true;
    this.enqueue('free the space of deleted calls', () => {
      this.sweepWaits = false;
      return this.context.background.call('sweep');
    });
  }

  async close(): Promise<void> {
    this.closing = true;
    const patience = new AbortController();
    await Promise.race([
      this.working,
      pause(PATIENCE_AT_CLOSE_MS, undefined, { signal: patience.signal }).catch(() => {}),
    ]);
    patience.abort();
  }

  private applyRetention(): void {
    const { context } = this;
    const { max_age, max_size } = context.config.retention;
    if (max_age === undefined && max_size === undefined) return;
    this.enqueue('apply the retention rule', async () => {
      const deleted = await context.background.call('prune', {
        olderThanMs: max_age,
        maxBytes: max_size,
        keepUnsent: Boolean(context.config.team),
      });
      if (!deleted) return;
      context.announcer.emit('changed', 'calls');
      context.announcer.emit('notice', `Retention deleted ${plural(deleted, 'call')}.`);
    });
  }

  private enqueue(what: string, work: () => Promise<unknown>): void {
    if (this.closing) return;
    this.working = this.working
      .then(work)
      .catch(
        (error) => this.closing || this.context.announcer.emit('notice', `Could not ${what}: ${describeError(error)}`),
      );
  }
}
