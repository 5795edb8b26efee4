import { setTimeout as pause } from 'node:timers/promises';

export const TRIES_WHEN_LIMITED = 6;
export const LONGEST_TIMER_MS = 2 ** 31 - 1;

/** Runs `work` on each item, a few at a time, until the items run out or `signal` says to start no more. */
export async function inParallel<Item>(
  items: Iterable<Item> | AsyncIterable<Item>,
  width: number,
  signal: AbortSignal,
  work: (item: Item) => Promise<void>,
): Promise<void> {
  const queue = (async function* () {
    yield* items;
  })();
  const lane = async () => {
    while (!signal.aborted) {
      const next = await queue.next();
      if (next.done) return;
      await work(next.value);
    }
  };
  await Promise.all(Array.from({ length: width }, lane));
}

/** One 429 holds back every call to that provider, not only the one that got it. */
export class Backoff {
  private readonly restsUntil = new Map<string, number>();

  limited(provider: string, waitMs: number | undefined, attempt: number): number {
    const ms = waitMs ?? 1000 * 2 ** attempt;
    this.restsUntil.set(provider, Math.max(this.restsUntil.get(provider) ?? 0, Date.now() + ms));
    return ms;
  }

  /** False when `signal` ended the wait. */
  async ready(provider: string, signal: AbortSignal): Promise<boolean> {
    const left = () => (this.restsUntil.get(provider) ?? 0) - Date.now();
    while (left() > 0 && !signal.aborted)
      await pause(Math.min(left(), LONGEST_TIMER_MS), undefined, { signal }).catch(() => {});
    return !signal.aborted;
  }
}
