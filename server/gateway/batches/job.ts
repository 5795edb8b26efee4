import { existsSync, renameSync, statSync } from 'node:fs';
import type { Limits } from '../../limits/limits.js';
import { FinalOutput } from '../../replay/batch-files.js';
import { BatchRun } from '../../replay/run-batch.js';
import type { Announcer } from '../../support/announcer.js';
import { describeError } from '../../support/errors.js';
import type { Gateway } from '../gateway.js';
import { checkInput } from './check-input.js';
import { type BatchError, type Ending, enter, KEPT_S, newId, nowS, type StoredBatch } from './objects.js';
import { gatewaySender } from './send-line.js';
import type { Shelf } from './shelf.js';

export interface JobContext {
  readonly limits: Limits;
  readonly announcer: Announcer;
  gateway(): Promise<Gateway>;
}

const CONCURRENCY = 4;
const WATCH_EVERY_MS = 1000;
const PATIENCE_AT_CLOSE_MS = 30_000;

/** When a batch was asked to stop, if it was. */
export function cancelledAt(shelf: Shelf, id: string): number | undefined {
  const mark = statSync(shelf.path(id, 'cancel'), { throwIfNoEntry: false });
  return mark && Math.floor(mark.mtimeMs / 1000);
}

/** One batch, from where it stands to its end, in the server that holds its lock. */
export class Job {
  private readonly pause = new AbortController();
  private readonly expiry = new AbortController();
  private readonly abandon = new AbortController();
  private ending: Ending | undefined;

  constructor(
    private readonly context: JobContext,
    private readonly shelf: Shelf,
    readonly stored: StoredBatch,
  ) {}

  async run(): Promise<void> {
    const { stored, shelf } = this;
    if (!stored.closing) {
      const watching = setInterval(() => this.tick(), WATCH_EVERY_MS).unref();
      await this.work().catch((error) => this.fail('internal_error', describeError(error)));
      clearInterval(watching);
      if (this.ending) {
        stored.closing = { ending: this.ending, output: newId('file-'), error: newId('file-') };
        if (this.ending === 'completed') enter(stored.shown, 'finalizing');
      }
      shelf.save(stored);
    }
    this.finish();
  }

  /** Leaves the rest for the next server. Calls in flight are paid for, so they get a while to end. */
  suspend(): void {
    this.pause.abort();
    setTimeout(() => this.abandon.abort(), PATIENCE_AT_CLOSE_MS).unref();
  }

  fail(code: string, message: string): void {
    if (!this.ending) this.context.announcer.emit('notice', `The batch ${this.stored.shown.id} stops: ${message}`);
    this.end('failed', [{ code, message, line: null }]);
  }

  /** Looks for a reason to stop. Another process may have given it. */
  watch(): void {
    const { shown, maker, deadlineMs } = this.stored;
    if (Date.now() >= deadlineMs) this.expiry.abort();
    shown.cancelling_at ??= cancelledAt(this.shelf, shown.id);
    if (shown.cancelling_at) this.end('cancelled');
    if (maker.keyId && this.context.limits.keys.lineage(maker.keyId)[0]?.revoked_at !== null)
      this.fail('key_revoked', 'The key that made it was revoked.');
  }

  private tick(): void {
    try {
      this.watch();
      this.shelf.save(this.stored);
    } catch (error) {
      this.fail('internal_error', describeError(error));
    }
  }

  private end(ending: Ending, errors?: BatchError[]): void {
    if (this.ending) return;
    this.ending = ending;
    this.stored.shown.errors = errors && { object: 'list', data: errors };
    this.pause.abort();
  }

  private async work(): Promise<void> {
    const { shelf, stored } = this;
    const { shown: batch } = stored;
    const file = shelf.path(batch.id, 'input.jsonl');
    if (batch.status === 'validating') {
      const { total, errors } = await checkInput(file, batch.endpoint);
      if (errors.length) return this.end('failed', errors);
      batch.request_counts.total = total;
      enter(batch, 'in_progress');
      shelf.save(stored);
    }
    const output = new FinalOutput(shelf.path(batch.id, 'output.jsonl'), shelf.path(batch.id, 'error.jsonl'));
    const count = () => {
      const { succeeded, failed, expired } = run.counts;
      batch.request_counts.completed = output.done.size + succeeded;
      batch.request_counts.failed = output.failures.size + failed + expired;
    };
    const run: BatchRun = new BatchRun({
      file,
      output,
      sender: gatewaySender(await this.context.gateway(), batch.id, stored.maker),
      concurrency: CONCURRENCY,
      pause: this.pause.signal,
      expiry: this.expiry.signal,
      abandon: this.abandon.signal,
      beforeCall: () => this.watch(),
      report: count,
    });
    await run.run();
    count();
    this.watch();
    const { total, completed, failed } = batch.request_counts;
    const hasExpired = run.counts.expired || [...output.failures.values()].includes('batch_expired');
    if (completed + failed === total) this.end(hasExpired ? 'expired' : 'completed');
  }

  /** Makes the results into files. Each step can be done again. */
  private finish(): void {
    const { shelf, stored } = this;
    const { shown: batch, closing } = stored;
    if (!closing) return;
    for (const kind of ['output', 'error'] as const) {
      const [from, to] = [shelf.path(batch.id, `${kind}.jsonl`), shelf.path(closing[kind], 'jsonl')];
      if (statSync(from, { throwIfNoEntry: false })?.size) renameSync(from, to);
      if (!existsSync(to)) continue;
      shelf.addFile(closing[kind], `${batch.id}_${kind}.jsonl`, 'batch_output', stored.resultsKeptS);
      batch[`${kind}_file_id`] = closing[kind];
    }
    enter(batch, closing.ending);
    stored.keptUntil ??= nowS() + KEPT_S;
    shelf.save(stored);
    shelf.remove(batch.id, 'input.jsonl', 'output.jsonl', 'error.jsonl', 'cancel', 'lock');
  }
}
