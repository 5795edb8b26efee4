type Maybe = number | null | undefined;

export const UNKNOWN = '—';

const orUnknown = (format: (value: number) => string) => (value: Maybe) =>
  value === null || value === undefined ? UNKNOWN : format(value);
const compact = new Intl.NumberFormat('en-US', {
  notation: 'compact',
  minimumFractionDigits: 1,
  maximumFractionDigits: 1,
});

export const whole = orUnknown((value) => value.toLocaleString('en-US', { maximumFractionDigits: 0 }));
export const count = orUnknown((value) =>
  Math.abs(value) < 1000 ? whole(value) : compact.format(value).replace('K', 'k'),
);
export const percent = orUnknown((value) => `${(value * 100).toFixed(value && value < 0.1 ? 1 : 0)}%`);
export const plural = (value: number, noun: string): string => `${whole(value)} ${noun}${value === 1 ? '' : 's'}`;

export const dollars = (value: number, digits: number, least = digits): string =>
  value.toLocaleString('en-US', {
    style: 'currency',
    currency: 'USD',
    minimumFractionDigits: least,
    maximumFractionDigits: digits,
  });

export const usd = orUnknown((value) =>
  dollars(value, !value || Math.abs(value) >= 1 ? 2 : Math.abs(value) < 1e-4 ? 6 : 4),
);

export const duration = orUnknown((ms) => {
  if (Math.abs(ms) < 999.5) return `${Math.round(ms)} ms`;
  return Math.abs(ms) < 120_000 ? `${(ms / 1000).toFixed(1)} s` : `${(ms / 60_000).toFixed(1)} min`;
});

export function clock(iso: string): string {
  const date = new Date(iso);
  const time = date.toTimeString().slice(0, 8);
  return date.toDateString() === new Date().toDateString()
    ? time
    : `${date.getMonth() + 1}/${date.getDate()} ${time.slice(0, 5)}`;
}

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
