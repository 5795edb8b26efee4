import { setTimeout as pause } from 'node:timers/promises';
import { describeError } from '../support/errors.js';

const POLL_MS = 1000;

interface Sending {
  /** Sends a batch, and says whether there may be more. Rejects when the other side cannot take it now. */
  step(): Promise<boolean>;
  /** Told the cause when sending stops working, and null when it works again. */
  onProblem(problem: string | null): void;
  longestWaitMs: number;
}

/** Sends until `signal` says to stop, waiting longer after each failure. */
export async function keepSending({ step, onProblem, longestWaitMs }: Sending, signal: AbortSignal): Promise<void> {
  for (let failures = 0; !signal.aborted; ) {
    try {
      const more = await step();
      if (failures) onProblem(null);
      failures = 0;
      if (more) continue;
    } catch (error) {
      if (!failures++ && !signal.aborted) onProblem(describeError(error));
    }
    await pause(Math.min(longestWaitMs, POLL_MS * 2 ** failures), undefined, { signal }).catch(() => {});
  }
}
