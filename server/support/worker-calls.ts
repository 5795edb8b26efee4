/** Calls to functions that live on a worker thread. */
import { parentPort, Worker, type WorkerOptions } from 'node:worker_threads';
import { describeError, UserError } from './errors.js';

type Operations = Record<string, (...args: never[]) => unknown>;
type Call = { id: number; name: string; args: never[] };
type Failure = { message: string; type?: string; status?: number };
type Answer = { id: number; value?: unknown; failure?: Failure };

/** How long a thread that is asked to stop may stay in one piece of synchronous work. */
const STOP_GRACE_MS = 2000;

export class WorkerDied extends Error {}

/** Buffers that own all of their memory can move between threads without a copy. */
function movable(value: unknown): ArrayBuffer[] {
  const views = [
    value,
    ...(typeof value === 'object' && value && !ArrayBuffer.isView(value) ? Object.values(value) : []),
  ];
  return views.flatMap((view) =>
    view instanceof Uint8Array && view.byteLength > 65_536 && view.byteLength === view.buffer.byteLength
      ? [view.buffer as ArrayBuffer]
      : [],
  );
}

/** Buffers arrive on the other thread as plain byte arrays. */
export const asBuffer = (view: Uint8Array): Buffer => Buffer.from(view.buffer, view.byteOffset, view.byteLength);

/** Run on the worker: answers calls to `operations`. */
export function serveCalls(operations: Operations): void {
  parentPort?.on('message', async (message: Call | 'stop') => {
    // On a worker this ends the thread, not the process.
    if (message === 'stop') process.exit();
    const { id, name, args } = message;
    try {
      const value = await operations[name]?.(...args);
      parentPort?.postMessage({ id, value } satisfies Answer, movable(value));
    } catch (error) {
      const known = error instanceof UserError ? { type: error.type, status: error.status } : {};
      parentPort?.postMessage({ id, failure: { message: describeError(error), ...known } } satisfies Answer);
    }
  });
}

/** Starts its thread at the first call, and again after the thread has died or been stopped for idleness. */
export class WorkerCalls<Served extends Operations> {
  private running: { worker: Worker; waiting: Map<number, (answer: Answer | WorkerDied) => void> } | undefined;
  private lastId = 0;
  private closed = false;
  private idleTimer: NodeJS.Timeout | undefined;

  constructor(
    private readonly script: URL,
    private readonly options: () => WorkerOptions,
    private readonly stopAfterIdleMs?: number,
  ) {}

  get started(): boolean {
    return this.running !== undefined;
  }

  get idle(): boolean {
    return !this.running?.waiting.size;
  }

  call<Name extends keyof Served & string>(
    name: Name,
    ...args: Parameters<Served[Name]>
  ): Promise<Awaited<ReturnType<Served[Name]>>> {
    if (this.closed) return Promise.reject(new WorkerDied('the worker thread has been closed'));
    const { worker, waiting } = this.running ?? this.start();
    return new Promise((resolve, reject) => {
      const id = ++this.lastId;
      worker.postMessage({ id, name, args }, args.flatMap(movable));
      waiting.set(id, (answer) => {
        waiting.delete(id);
        if (this.stopAfterIdleMs)
          this.idleTimer =
            this.idleTimer?.refresh() ?? setTimeout(() => this.idle && this.stop(), this.stopAfterIdleMs).unref();
        if (answer instanceof WorkerDied) reject(answer);
        else if (!answer.failure) resolve(answer.value as Awaited<ReturnType<Served[Name]>>);
        else {
          const { message, type, status } = answer.failure;
          reject(type ? new UserError(message, type, status) : new Error(message));
        }
      });
    });
  }

  /** For good: a thread started by a late call would keep the process alive. */
  close(): Promise<void> {
    this.closed = true;
    return this.stop();
  }

  /** The thread ends itself between two tasks: terminating it as it sets up a zlib stream aborts the whole process. */
  private async stop(): Promise<void> {
    const worker = this.running?.worker;
    this.running = undefined;
    if (!worker) return;
    const lastResort = setTimeout(() => void worker.terminate(), STOP_GRACE_MS);
    worker.postMessage('stop');
    await new Promise((resolve) => worker.once('exit', resolve));
    clearTimeout(lastResort);
  }

  private start() {
    const worker = new Worker(this.script, this.options());
    const running = { worker, waiting: new Map<number, (answer: Answer | WorkerDied) => void>() };
    let cause = 'it exited';
    worker.on('message', (answer: Answer) => running.waiting.get(answer.id)?.(answer));
    worker.on('error', (error) => {
      cause = describeError(error);
    });
    worker.on('exit', () => {
      if (this.running === running) this.running = undefined;
      for (const settle of [...running.waiting.values()]) settle(new WorkerDied(`the worker thread died: ${cause}`));
    });
    this.running = running;
    return running;
  }
}
