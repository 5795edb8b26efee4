import type { Config } from '../config/schema.js';
import { WorkerCalls } from '../support/worker-calls.js';
import type { ReaderOperations } from './reader-worker.js';

export type Reader = WorkerCalls<ReaderOperations>;

/** Pages, sums and long jobs have a thread each, so that none holds up another. */
export interface Readers {
  readonly quick: Reader;
  readonly slow: Reader;
  readonly background: Reader;
}

/** A reader with nothing to do for this long is stopped, which gives its memory back. */
const READER_IDLE_MS = 120_000;

/** `setup` is asked each time that the thread starts. */
export const newReader = (setup: () => { folder: string; config: Config }): Reader =>
  new WorkerCalls(
    new URL('./reader-worker.js', import.meta.url),
    () => ({ workerData: setup(), resourceLimits: { maxYoungGenerationSizeMb: 16 } }),
    READER_IDLE_MS,
  );
