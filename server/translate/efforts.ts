/** The one table by which efforts and budgets turn into each other. */
import type { Effort } from '../catalog/abilities.js';
import { EFFORTS } from '../config/words.js';

const EFFORT_TABLE: Record<Effort, { share: number; budget: number }> = {
  minimal: { share: 0.1, budget: 1024 },
  low: { share: 0.2, budget: 4096 },
  medium: { share: 0.5, budget: 10_240 },
  high: { share: 0.8, budget: 32_768 },
  xhigh: { share: 0.95, budget: 32_768 },
  max: { share: 0.95, budget: 32_768 },
};

export const isEffort = (word: unknown): word is Effort => EFFORTS.some((effort) => effort === word);

export const budgetFor = (effort: Effort, cap: number | undefined): number =>
  cap ? Math.round(cap * EFFORT_TABLE[effort].share) : EFFORT_TABLE[effort].budget;

/** The lower on a tie. */
export function effortFor(budget: number, cap: number | undefined): Effort {
  const distance = (effort: Effort) => Math.abs(budgetFor(effort, cap) - budget);
  return EFFORTS.reduce((best, effort) => (distance(effort) < distance(best) ? effort : best));
}

/** Toward `high` on a tie. */
export function nearestEffort(wanted: Effort, offered: readonly Effort[]): Effort {
  const apart = (a: Effort, b: Effort) => Math.abs(EFFORTS.indexOf(a) - EFFORTS.indexOf(b));
  return (
    offered.toSorted((a, b) => apart(a, wanted) - apart(b, wanted) || apart(a, 'high') - apart(b, 'high'))[0] ?? wanted
  );
}
