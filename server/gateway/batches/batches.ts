import { copyFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { describeError, UserError } from '../../support/errors.js';
import { cancelledAt, Job, type JobContext } from './job.js';
import { tryLock } from './lock.js';
import type { Batch, FileObject, StoredBatch } from './objects.js';
import { namesIn, Shelf } from './shelf.js';

const MOST_UNFINISHED = 50;
const SWEEP_EVERY_MS = 5000;
const TIDY_EVERY_MS = 60 * 60_000;

/** The batches of a data folder, which several servers may share. */
export class Batches {
  private readonly held = new Map<string, { job: Job; ended: Promise<void>; unlock(): void }>();
  private readonly sweeping = setInterval(() => this.sweep(), SWEEP_EVERY_MS).unref();
  private readonly told = new Set<string>();
  private tidiedAt = 0;
  private closed = false;

  constructor(
    private readonly root: string,
    private readonly context: JobContext,
  ) {
    this.sweep();
  }

  shelfOf(keyId: string | undefined): Shelf {
    return new Shelf(join(this.root, keyId ?? 'no-key'));
  }

  create(shelf: Shelf, stored: StoredBatch, input: FileObject): Batch {
    const { id } = stored.shown;
    if (shelf.ids('batch_', 'lock').length >= MOST_UNFINISHED)
      throw new UserError(`A key may have ${MOST_UNFINISHED} unfinished batches.`, 'rate_limit_error', 429);
    shelf.makeRoom(input.bytes);
    // Its own copy, since the file may be deleted or expire meanwhile.
    copyFileSync(shelf.path(input.id, 'jsonl'), shelf.path(id, 'input.jsonl'));
    writeFileSync(shelf.path(id, 'lock'), '', { mode: 0o600 });
    shelf.save(stored);
    this.takeUp(shelf, id);
    return stored.shown;
  }

  find(shelf: Shelf, id: string): Batch | undefined {
    const saved = shelf.batch(id);
    if (!saved) return undefined;
    const { shown, closing } = this.held.get(id)?.job.stored ?? saved;
    const cancelling_at = !closing && cancelledAt(shelf, id);
    return cancelling_at ? { ...shown, status: 'cancelling', cancelling_at } : shown;
  }

  cancel(shelf: Shelf, { id, status }: Batch): void {
    if (status === 'cancelling' || status === 'cancelled') return;
    if (status !== 'validating' && status !== 'in_progress')
      throw new UserError(`This batch cannot be cancelled: its status is ${status}.`, 'conflict', 409);
    writeFileSync(shelf.path(id, 'cancel'), '', { mode: 0o600 });
    this.held.get(id)?.job.watch();
  }

  async close(): Promise<void> {
    this.closed = true;
    clearInterval(this.sweeping);
    const held = [...this.held.values()];
    if (held.length) this.tell('Batches go on at the next start. Their calls in flight get 30 s to end.');
    for (const { job } of held) job.suspend();
    await Promise.all(held.map(({ ended, unlock }) => ended.then(unlock)));
  }

  /** Takes up each batch that no server runs, and keeps the folder within its limits. */
  private sweep(): void {
    const mustTidy = Date.now() - this.tidiedAt > TIDY_EVERY_MS;
    if (mustTidy) this.tidiedAt = Date.now();
    this.guarded(() => {
      for (const name of namesIn(this.root))
        if (!name.startsWith('.')) this.guarded(() => this.sweepShelf(this.shelfOf(name), mustTidy));
    });
  }

  private sweepShelf(shelf: Shelf, mustTidy: boolean): void {
    const unfinished = shelf.ids('batch_', 'lock');
    for (const id of unfinished) this.takeUp(shelf, id);
    if (mustTidy) shelf.tidy();
    const problem = unfinished.length && shelf.lackOfRoom();
    if (problem) for (const id of unfinished) this.held.get(id)?.job.fail('storage_limit', problem);
  }

  private takeUp(shelf: Shelf, id: string): void {
    const unlock = this.closed || this.held.has(id) ? undefined : tryLock(shelf.path(id, 'lock'));
    if (!unlock) return;
    // Read under the lock, since its last holder may have just ended it.
    const stored = shelf.batch(id);
    if (!stored) return void unlock();
    const job = new Job(this.context, shelf, stored);
    const ended = job.run().then(
      () => {
        this.held.delete(id);
        unlock();
      },
      // It stays held: trying again at each sweep could pay for results that cannot be written.
      (error) => this.tell(`The batch ${id} waits for a restart: ${describeError(error)}`),
    );
    this.held.set(id, { job, ended, unlock });
  }

  private guarded(work: () => void): void {
    try {
      work();
    } catch (error) {
      this.tell(`Could not look after batches: ${describeError(error)}`);
    }
  }

  /** Once, since a sweep would meet the same fault each time. */
  private tell(notice: string): void {
    if (!this.told.has(notice) && this.told.add(notice)) this.context.announcer.emit('notice', notice);
  }
}
