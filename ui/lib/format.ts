export {
  formatClock as clock,
  formatCount as count,
  formatDollars as dollars,
  formatDuration as duration,
  formatShare as percent,
  formatUsd as usd,
  formatWhole as whole,
  plural,
  UNKNOWN,
} from '../../server/support/units';

export const moment = (iso: string): string =>
  new Date(iso).toLocaleString(undefined, { dateStyle: 'medium', timeStyle: 'medium' });

/** JSON laid out over lines; any other text as it is. */
export function pretty(text: string): string {
  try {
    return /^\s*[[{]/.test(text) ? JSON.stringify(JSON.parse(text), null, 2) : text;
  } catch {
    return text;
  }
}
