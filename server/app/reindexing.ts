import { setTimeout as pause } from 'node:timers/promises';
import type { Reader } from '../api/readers.js';
import type { Announcer } from '../support/announcer.js';
import { describeError } from '../support/errors.js';

const CALLS_A_STEP = 200;
/** Leaves the recorder time to take the write lock. */
const REST_MS = 110;

/** Reindexes on the background thread, one query after another, whether or not a page is watching. */
export class Reindexing {
  progress: { done: number; total: number } | null = null;
  private working = Promise.resolve();
  private closed = false;

  constructor(private readonly context: { readonly background: Reader; readonly announcer: Announcer }) {}

  /** Resolves with the number of calls, as soon as that is known. */
  async start(query: string): Promise<number> {
    const { background, announcer } = this.context;
    const seqs = await background.call('endedCalls', query);
    this.progress ??= seqs.length ? { done: 0, total: seqs.length } : null;
    this.working = this.working
      .then(() => this.run(seqs))
      .catch((error) => void (this.closed || announcer.emit('notice', `Could not reindex: ${describeError(error)}`)))
      .finally(() => {
        this.progress = null;
        announcer.emit('changed', 'calls');
      });
    return seqs.length;
  }

  close(): void {
    this.closed = true;
  }

  private async run(seqs: number[]): Promise<void> {
    const { background, announcer } = this.context;
    for (let done = 0; done < seqs.length && !this.closed; done += CALLS_A_STEP) {
      this.progress = { done, total: seqs.length };
      announcer.emit('health');
      if (done) await pause(REST_MS);
      await background.call('reindex', seqs.slice(done, done + CALLS_A_STEP));
    }
    if (!this.closed) await background.call('tidy');
  }
}
