import type { Retries } from '../config/gateway-schema.js';
import type { Config } from '../config/schema.js';

/** For a 429 that does not say how long. */
const USUAL_REST_MS = 5000;
const JITTER = 0.25;

export interface Rest {
  until: number;
  why: 'rate limited' | 'failing';
  /** The provider itself named the time, so it is not called even as a last resort. */
  firm: boolean;
}

/** Which providers are being left alone for a while. */
export class Rests {
  private readonly failures = new Map<string, number>();
  private readonly rests = new Map<string, Rest>();

  of(key: string): Rest | undefined {
    const rest = this.rests.get(key);
    return rest && rest.until > Date.now() ? rest : undefined;
  }

  limited(key: string, waitMs: number | undefined): void {
    this.rests.set(key, {
      until: Date.now() + (waitMs ?? USUAL_REST_MS),
      why: 'rate limited',
      firm: waitMs !== undefined,
    });
  }

  /** The count outlasts the rest, so one more failure after it begins another. */
  failed(key: string, { rest_after, rest_for }: Config['gateway']): void {
    const count = (this.failures.get(key) ?? 0) + 1;
    this.failures.set(key, count);
    if (count >= rest_after && !this.of(key)?.firm)
      this.rests.set(key, { until: Date.now() + rest_for, why: 'failing', firm: false });
  }

  succeeded(key: string): void {
    this.failures.delete(key);
    if (!this.of(key)?.firm) this.rests.delete(key);
  }
}

/** The wait before retry number `retry`, counted from 0. `random` is from 0 to 1. */
export function retryDelay(
  { strategy, delay, min_delay = delay, max_delay, factor }: Retries,
  retry: number,
  random = Math.random(),
): number {
  const usual = strategy === 'constant' ? delay : Math.min(max_delay, min_delay * factor ** retry);
  return usual * (1 + JITTER * (2 * random - 1));
}
