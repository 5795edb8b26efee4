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
  /** Absent when all of the provider rests. */
  model?: string;
}

/** Which providers and models are being left alone for a while. */
export class Rests {
  private readonly failures = new Map<string, number>();
  private readonly rests = new Map<string, Rest>();

  /** Without a model, the rest of the provider or of any of its models. */
  of(key: string, model?: string): Rest | undefined {
    const isMeant = (name: string) =>
      name === key || (model === undefined ? name.startsWith(`${key}\n`) : name === `${key}\n${model}`);
    for (const [name, { until }] of this.rests) if (until <= Date.now()) this.rests.delete(name);
    const found = [...this.rests].flatMap(([name, rest]) => (isMeant(name) ? [rest] : []));
    return found.find(({ firm }) => firm) ?? found[0];
  }

  /** Providers limit each model apart. */
  limited(key: string, model: string, waitMs: number | undefined): void {
    this.rests.set(`${key}\n${model}`, {
      until: Date.now() + (waitMs ?? USUAL_REST_MS),
      why: 'rate limited',
      firm: waitMs !== undefined,
      model,
    });
  }

  /** The count outlasts the rest, so one more failure after it begins another. */
  failed(key: string, { rest_after, rest_for }: Config['gateway']): void {
    const count = (this.failures.get(key) ?? 0) + 1;
    this.failures.set(key, count);
    if (count >= rest_after) this.rests.set(key, { until: Date.now() + rest_for, why: 'failing', firm: false });
  }

  succeeded(key: string, model: string): void {
    this.failures.delete(key);
    this.rests.delete(key);
    if (!this.of(key, model)?.firm) this.rests.delete(`${key}\n${model}`);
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
