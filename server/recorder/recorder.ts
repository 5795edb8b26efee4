import { EventEmitter } from 'node:events';
import { setTimeout as pause } from 'node:timers/promises';
import type { Config } from '../config/schema.js';
import type { Summary } from '../record/types.js';
import { describeError } from '../support/errors.js';
import { WorkerCalls, WorkerDied } from '../support/worker-calls.js';
import { packBatch, type Sending } from './batch.js';
import { dropSpareBlocks } from './capture.js';
import { Checkpoints } from './checkpoints.js';
import { type CallStart, Tap } from './tap.js';
import type { RecorderOperations } from './worker.js';

const QUEUE_BYTES = 24 * 1024 * 1024;
/** While nothing can be stored, calls cannot be made to wait, so more of them are held. */
const HELD_IN_OUTAGE = 64 * 1024 * 1024;
const BATCH_BYTES = 4 * 1024 * 1024;
/** Counted for each call beside its bodies. It also keeps the queue under a second's work when calls are small. */
const CALL_OVERHEAD = 16 * 1024;
const GATHER_MS = 20;
const RETRY_MS = 500;
const STALL_MS = 30_000;
const REST_MS = 1000;
/** What is left is indexed at the next start, or by a search. */
const INDEXING_AT_CLOSE_MS = 2000;

export interface Health {
  status: 'ok' | 'degraded';
  /** Calls that have ended and are not yet stored. */
  backlog: number;
  backlog_bytes: number;
  open: number;
  /** Whether stored calls are still being added to the search index. */
  indexing: boolean;
  /** Calls that were forwarded and will never be stored. */
  lost: number;
  problem: string | null;
}

interface Queued extends Sending {
  bytes: number;
  /** Attempts at it alone that failed for a reason of its own. */
  strikes: number;
}

/**
 * The bounded queue between traffic and the store. Calls stay here until the worker has committed
 * them, so neither a dead worker nor a locked database loses any that fit.
 */
export class Recorder extends EventEmitter<{ stored: [Summary[]]; health: [Health] }> {
  owed = { sweep: false, conversion: false };
  private readonly worker: WorkerCalls<RecorderOperations>;
  private readonly checkpoints = new Checkpoints(() => this.schedule(0));
  private readonly queue: Queued[] = [];
  /** One batch is out at a time, so one piece of memory serves for all. */
  private readonly shared = Buffer.from(new SharedArrayBuffer(2 * BATCH_BYTES));
  private queuedBytes = 0;
  private readonly waiting: (() => void)[] = [];
  private timer: NodeJS.Timeout | undefined;
  private readonly restTimer = setTimeout(() => this.rest(), REST_MS).unref();
  private sending: Promise<void> | undefined;
  /** How many calls are still to be sent one at a time, to find which one a batch failed on. */
  private suspects = 0;
  private problem: string | null = null;
  private lost = 0;
  /** Held here too, for a worker that is started afresh. */
  private readonly secrets: string[] = [];
  private closed = false;
  private indexing: Promise<void> | undefined;

  constructor(
    folder: string,
    private config: Config,
    private readonly queueLimit = QUEUE_BYTES,
  ) {
    super();
    this.setMaxListeners(0);
    this.worker = new WorkerCalls(new URL('./worker.js', import.meta.url), () => ({
      workerData: { folder, config: this.config, secrets: this.secrets },
      resourceLimits: { maxYoungGenerationSizeMb: 16, maxOldGenerationSizeMb: 1024 },
    }));
  }

  /** Opens the store, and rejects with the reason if it cannot be used. */
  async open(): Promise<void> {
    this.owed = await this.worker.call('open');
    this.index();
    this.restTimer.refresh();
  }

  configure(config: Config): void {
    this.config = config;
    this.worker.call('configure', config).catch(() => {});
  }

  /** Masks a key in every call stored from now on. */
  async keepSecret(key: string): Promise<void> {
    this.secrets.push(key);
    await this.worker.call('keepSecrets', [key]).catch(() => {});
  }

  /** How many calls were read by older parsers. Asked here, since this thread is running already. */
  staleCalls(): Promise<number> {
    return this.worker.call('staleCalls');
  }

  get health(): Health {
    return {
      status: this.problem ? 'degraded' : 'ok',
      backlog: this.queue.length,
      backlog_bytes: this.queuedBytes,
      open: this.checkpoints.size,
      indexing: this.indexing !== undefined,
      lost: this.lost,
      problem: this.problem,
    };
  }

  /** A promise to wait on while the queue is full. A failing store never holds up traffic. */
  room(): Promise<void> | undefined {
    if (this.problem || this.queuedBytes < this.queueLimit) return undefined;
    return new Promise((resolve) => this.waiting.push(resolve));
  }

  start(call: CallStart): Tap {
    const tap = new Tap(call, this.enqueue);
    this.checkpoints.add(tap);
    return tap;
  }

  openCall(id: string): Tap | undefined {
    return this.checkpoints.find(id) ?? this.queue.find(({ tap }) => tap.observed.id === id)?.tap;
  }

  /** Resolves once every call that has ended so far is stored, or the store has failed. */
  async flush(): Promise<void> {
    const last = this.queue.at(-1);
    while (last && this.queue.includes(last)) {
      await this.send();
      if (this.problem) return;
    }
  }

  /** Stores a call that may still be open, ahead of its turn. */
  async saveNow(id: string): Promise<void> {
    this.checkpoints.hurry(id);
    await this.sending;
    await this.send();
  }

  /** Lets a reader see the calls that have just ended, without making it wait on a long backlog. */
  async settle(): Promise<void> {
    if (!this.problem && this.queuedBytes < BATCH_BYTES) await this.flush();
  }

  /** Ends the open calls as interrupted, stores everything, and stops the worker. */
  async close(): Promise<void> {
    for (const tap of this.checkpoints.taps()) tap.end('interrupted');
    await this.flush();
    await this.flush();
    this.index();
    await Promise.race([this.indexing, pause(INDEXING_AT_CLOSE_MS, undefined, { ref: false })]);
    this.closed = true;
    clearTimeout(this.timer);
    await this.sending;
    for (const item of this.queue.splice(0)) this.lose(item);
    await this.indexing;
    await this.worker.call('rest').catch(() => {});
    await this.worker.call('close').catch(() => {});
    await this.worker.close();
  }

  private readonly enqueue = (tap: Tap): void => {
    this.checkpoints.remove(tap);
    const item = {
      tap,
      withRequest: true,
      strikes: 0,
      bytes: CALL_OVERHEAD + (tap.request?.size ?? 0) + tap.response.size,
    };
    if (this.closed || (this.problem && this.queuedBytes >= HELD_IN_OUTAGE)) {
      this.lose(item);
      return;
    }
    this.queue.push(item);
    this.queuedBytes += item.bytes;
    this.schedule(tap.onStored && !this.problem ? 0 : GATHER_MS);
  };

  private schedule(delayMs: number): void {
    if (!this.sending && !this.closed) this.timer ??= setTimeout(() => void this.send(), delayMs);
  }

  private send(): Promise<void> {
    clearTimeout(this.timer);
    this.timer = undefined;
    this.sending ??= this.sendBatch().finally(() => {
      this.sending = undefined;
      if (this.queue.length || this.checkpoints.anyDue)
        this.schedule(this.problem ? RETRY_MS : this.queuedBytes >= BATCH_BYTES ? 0 : GATHER_MS);
      this.index();
      this.restTimer.refresh();
    });
    return this.sending;
  }

  /** Works on the index for as long as no call is waiting. What fails is tried again after the next call, or by a search. */
  private index(): void {
    const work = async () => {
      while (!this.queue.length && !this.problem && (await this.worker.call('index')) && !this.closed)
        this.restTimer.refresh();
    };
    this.indexing ??= work()
      .catch(() => {})
      .finally(() => {
        this.indexing = undefined;
      });
  }

  private async sendBatch(): Promise<void> {
    let bytes = 0;
    const count = this.queue.findIndex((item) => {
      bytes += item.bytes;
      return bytes > BATCH_BYTES;
    });
    const ended = this.queue.slice(0, this.suspects ? 1 : count < 0 ? undefined : count + 1);
    const open = this.suspects && ended.length ? [] : this.checkpoints.takeDue(BATCH_BYTES);
    if (!ended.length && !open.length) return;
    const stall = setTimeout(() => this.setProblem('the recorder is not answering'), STALL_MS);
    try {
      const summaries: Summary[] = JSON.parse(
        await this.worker.call('store', packBatch([...ended, ...open], this.shared)),
      );
      this.checkpoints.saved(open);
      this.dequeue(ended.length);
      this.setProblem(null);
      this.emit('stored', summaries);
      for (const { tap } of ended) tap.onStored?.(summaries.find(({ id }) => id === tap.observed.id));
    } catch (error) {
      this.failed(ended, error);
    } finally {
      clearTimeout(stall);
    }
  }

  /** A fault of the disk passes, and the calls wait. Any other may be one call's doing, so that call is sought out. */
  private failed(batch: Queued[], error: unknown): void {
    const cause = describeError(error);
    const [only] = batch;
    if (error instanceof WorkerDied || !/disk|database|Cannot (open|write)|newer version/i.test(cause)) {
      if (batch.length > 1) this.suspects = batch.length;
      else if (only) {
        only.raw = ++only.strikes >= 2;
        if (only.strikes >= 4) {
          this.dequeue(1);
          this.lose(only);
        }
      }
    }
    this.setProblem(cause);
  }

  private dequeue(count: number): void {
    for (const item of this.queue.splice(0, count)) {
      this.queuedBytes -= item.bytes;
      item.tap.request?.release();
      item.tap.response.release();
    }
    this.suspects = Math.max(0, this.suspects - count);
    if (this.queuedBytes < this.queueLimit) this.admitAll();
  }

  private admitAll(): void {
    for (const admit of this.waiting.splice(0)) admit();
  }

  private lose({ tap }: Sending): void {
    this.lost++;
    tap.onStored?.(undefined);
    // Reported at 1, 2, 4, 8…, so that a long outage does not flood the terminal.
    if ((this.lost & (this.lost - 1)) === 0) this.emit('health', this.health);
  }

  private setProblem(problem: string | null): void {
    if (problem) this.admitAll();
    if (problem === this.problem) return;
    this.problem = problem;
    this.emit('health', this.health);
  }

  private rest(): void {
    dropSpareBlocks();
    if (!this.closed && !this.sending && !this.problem) this.worker.call('rest').catch(() => {});
  }
}
