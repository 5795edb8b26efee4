/** Sums of money. The UI shares this. */
import type { CostLine, Summary } from './types.js';

/** Removes the noise of binary fractions, far below a cent. */
export const tidyUsd = (usd: number): number => Math.round(usd * 1e12) / 1e12;

export const sumLines = (lines: CostLine[]): number => tidyUsd(lines.reduce((sum, line) => sum + line.usd, 0));

/** It used something that is billed, and there is no rate for that. */
export const lacksPrice = ({ cost, usage, units }: Summary): boolean => !cost && Boolean(usage ?? units);

/** A job's tokens are counted once, like its cost. */
export const countedUsage = ({ usage, job }: Summary): Summary['usage'] => (job?.counted_in ? null : usage);

export interface Spend {
  /** Null when no call has a price. */
  cost_usd: number | null;
  /** The list value of the calls that a subscription paid for, which is no part of `cost_usd`. */
  subscription_usd: number;
  /** How many calls add an approximate cost to `cost_usd`, and how many have no price. */
  approximate: number;
  unpriced: number;
}

export function spendOn(calls: Summary[]): Spend {
  const costs = calls.flatMap(({ cost }) => cost ?? []);
  const paid = costs.filter(({ paid_by }) => paid_by !== 'subscription');
  const sum = (some: typeof costs) => tidyUsd(some.reduce((total, { total_usd }) => total + total_usd, 0));
  return {
    cost_usd: costs.length ? sum(paid) : null,
    subscription_usd: sum(costs.filter(({ paid_by }) => paid_by === 'subscription')),
    approximate: paid.filter(({ approximate }) => approximate).length,
    unpriced: calls.filter(lacksPrice).length,
  };
}
