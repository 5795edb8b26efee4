import type { Sending } from './batch.js';
import type { Tap } from './tap.js';

const TICK_MS = 100;
/** Quicker calls are written once, when they end. */
const FIRST_SAVE_MS = 150;
const MAX_GAP_MS = 30_000;
/** A larger request is let go of once it is stored, and read back when the call ends. */
const KEPT_REQUEST_BYTES = 32 * 1024;

interface Progress {
  tap: Tap;
  dueAtMs: number;
  requestSaved: boolean;
  savedBytes: number;
}

/** Decides when open calls are written down, so that they show in the log and survive a kill. */
export class Checkpoints {
  private readonly open = new Map<string, Progress>();
  private timer: NodeJS.Timeout | undefined;

  constructor(private readonly onDue: () => void) {}

  get size(): number {
    return this.open.size;
  }

  get anyDue(): boolean {
    for (const progress of this.open.values()) if (isDue(progress)) return true;
    return false;
  }

  add(tap: Tap): void {
    this.open.set(tap.observed.id, { tap, dueAtMs: FIRST_SAVE_MS, requestSaved: false, savedBytes: -1 });
    this.timer ??= setInterval(() => this.tick(), TICK_MS).unref();
  }

  remove(tap: Tap): void {
    this.open.delete(tap.observed.id);
  }

  find(id: string): Tap | undefined {
    return this.open.get(id)?.tap;
  }

  hurry(id: string): void {
    const progress = this.open.get(id);
    if (progress) progress.dueAtMs = 0;
  }

  taps(): Tap[] {
    return [...this.open.values()].map(({ tap }) => tap);
  }

  takeDue(byteLimit: number): Sending[] {
    const due: Sending[] = [];
    let bytes = 0;
    for (const progress of this.open.values()) {
      if (bytes > byteLimit) break;
      if (!isDue(progress)) continue;
      const { tap, requestSaved } = progress;
      const size = tap.response.size + (requestSaved ? 0 : (tap.request?.size ?? 0));
      // Each save resends the whole response, so saves thin out as a call grows old or large, and as calls grow many.
      progress.dueAtMs =
        tap.ageMs + Math.max(Math.min(MAX_GAP_MS, Math.max(500, tap.ageMs / 2)), size / 1000, this.open.size * 10);
      progress.savedBytes = tap.response.size;
      due.push({ tap, withRequest: !requestSaved, whole: tap.requestEnded });
      bytes += size + 16_384;
    }
    return due;
  }

  saved(sendings: Sending[]): void {
    for (const { tap, whole } of sendings) {
      const progress = this.open.get(tap.observed.id);
      if (!progress || !whole) continue;
      progress.requestSaved = true;
      if ((tap.request?.size ?? 0) <= KEPT_REQUEST_BYTES) continue;
      tap.request?.release();
      tap.request = undefined;
    }
  }

  private tick(): void {
    if (this.anyDue) this.onDue();
    if (this.open.size) return;
    clearInterval(this.timer);
    this.timer = undefined;
  }
}

const isDue = ({ tap, dueAtMs, requestSaved, savedBytes }: Progress): boolean =>
  (!requestSaved || tap.response.size !== savedBytes) && tap.ageMs >= dueAtMs;
