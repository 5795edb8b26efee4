/** Sliding windows, kept in SQLite so that they are exact across processes and outlive them. */
import type { Policy } from '../config/policy.js';
import { tidyUsd } from '../record/spend.js';
import type { AccessFile } from './access-file.js';

/** Use is grouped into this many steps a window, each leaving it at the step's end: late, never early. */
const STEPS = 600;
const TIDY_EVERY_MS = 60 * 60_000;

/** One policy, as it applies to one caller. */
export interface Meter {
  /** For people. */
  name: string;
  policy: Policy;
  /** Calls with the same counter share the quota. */
  counter: string;
  /** Waiting does not help, as with a run's cap. */
  final?: boolean;
}

export class Meters {
  private tidiedAt = 0;

  constructor(private readonly file: AccessFile) {}

  /** What has been used, and how long it is until there is room for another call. */
  read({ counter, policy }: Meter, now: number): { used: number; waitMs: number } {
    const steps = this.prepare(
      'select expires, amount from usage where counter = ? and expires > ? order by expires',
    ).all(counter, now) as { expires: number; amount: number }[];
    const used = tidyUsd(steps.reduce((sum, { amount }) => sum + amount, 0));
    let left = used;
    if (hasRoom(policy, left)) return { used, waitMs: 0 };
    const freeing = steps.find(({ amount }) => {
      left -= amount;
      return hasRoom(policy, tidyUsd(left));
    });
    return { used, waitMs: freeing ? freeing.expires - now : policy.windowS * 1000 };
  }

  add({ counter, policy }: Meter, amount: number, now: number): void {
    const stepMs = Math.ceil((policy.windowS * 1000) / STEPS);
    const expires = Math.ceil((now + policy.windowS * 1000) / stepMs) * stepMs;
    if (amount)
      this.prepare(
        'insert into usage values (?, ?, ?) on conflict do update set amount = amount + excluded.amount',
      ).run(counter, expires, amount);
    if (now - this.tidiedAt < TIDY_EVERY_MS) return;
    this.tidiedAt = now;
    this.prepare('delete from usage where expires <= ?').run(now);
  }

  private prepare(sql: string) {
    return this.file.db.$client.prepare(sql);
  }
}

/** A request's size is known beforehand, and its cost is not. */
const hasRoom = ({ unit, quota }: Policy, used: number) => (unit === 'request' ? used + 1 <= quota : used < quota);
