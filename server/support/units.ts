/** Quantities as people type and read them. The UI shares this. */

const MILLISECONDS: Record<string, number> = { ms: 1, s: 1e3, m: 6e4, h: 36e5, d: 864e5, w: 6048e5, y: 31_536e6 };
const BYTES: Record<string, number> = {
  b: 1,
  kb: 1e3,
  mb: 1e6,
  gb: 1e9,
  tb: 1e12,
  kib: 2 ** 10,
  mib: 2 ** 20,
  gib: 2 ** 30,
};

function parseQuantity(text: string, units: Record<string, number>): number | undefined {
  const [, amount, unit = ''] = /^(\d+(?:\.\d+)?|\.\d+) ?([a-z]*)$/.exec(text.trim().toLowerCase()) ?? [];
  return amount && Object.hasOwn(units, unit) ? Number(amount) * (units[unit] ?? 1) : undefined;
}

/** `90s`, `2h`, `30d` in milliseconds. */
export const parseDuration = (text: string) => parseQuantity(text, MILLISECONDS);

/** `500MB`, `2GB` in bytes. */
export const parseSize = (text: string) => parseQuantity(text, BYTES);

/** `1200`, `12k`, `$0.05`. */
export const parseAmount = (text: string) => parseQuantity(text.replace(/^\$/, ''), { '': 1, k: 1e3, m: 1e6 });

export const UNKNOWN = '—';

export function formatCount(count: number | null | undefined): string {
  if (count === null || count === undefined) return UNKNOWN;
  if (count < 1000) return `${Math.round(count)}`;
  if (count < 999_950) return `${(count / 1e3).toFixed(1)}k`;
  return count < 999_950_000 ? `${(count / 1e6).toFixed(1)}M` : `${(count / 1e9).toFixed(1)}B`;
}

export const formatWhole = (count: number | null | undefined): string =>
  count?.toLocaleString('en-US', { maximumFractionDigits: 0 }) ?? UNKNOWN;

export const formatDollars = (usd: number, digits: number, least = digits): string =>
  usd.toLocaleString('en-US', {
    style: 'currency',
    currency: 'USD',
    minimumFractionDigits: least,
    maximumFractionDigits: digits,
  });

export function formatUsd(usd: number | null | undefined): string {
  if (usd === null || usd === undefined) return UNKNOWN;
  const size = Math.abs(usd);
  const digits = size === 0 || size >= 1 ? 2 : size >= 0.0001 ? 4 : 6;
  // The terminal prints one for each call, and Intl is slow.
  return size < 1000 ? `${usd < 0 ? '-' : ''}$${size.toFixed(digits)}` : formatDollars(usd, digits);
}

export const formatChange = (usd: number): string => `${usd < 0 ? '' : '+'}${formatUsd(usd)}`;

export function formatDuration(ms: number | null | undefined): string {
  if (ms === null || ms === undefined) return UNKNOWN;
  if (ms < 999.5) return `${Math.round(ms)} ms`;
  return ms < 120_000 ? `${(ms / 1000).toFixed(1)} s` : `${(ms / 60_000).toFixed(1)} min`;
}

export const formatShare = (share: number | null | undefined): string =>
  share === null || share === undefined ? UNKNOWN : `${(share * 100).toFixed(share > 0 && share < 0.1 ? 1 : 0)}%`;

export const formatBytes = (bytes: number): string =>
  bytes < 1e6
    ? `${(bytes / 1e3).toFixed(1)} KB`
    : bytes < 1e9
      ? `${(bytes / 1e6).toFixed(1)} MB`
      : `${(bytes / 1e9).toFixed(2)} GB`;

export const plural = (count: number, noun: string): string =>
  `${count.toLocaleString('en-US')} ${noun}${count === 1 ? '' : 's'}`;

/** Such as `2 images`, from counts whose names are plurals. */
export const formatUnits = (units: Record<string, number | undefined> | null): string =>
  Object.entries(units ?? {})
    .flatMap(([name, count]) =>
      count === undefined ? [] : [plural(Math.round(count * 10) / 10, name.slice(0, -1).replace('_', ' '))],
    )
    .join(', ');

/** The time, and the date unless it is today. */
export function formatClock(iso: string): string {
  const date = new Date(iso);
  const time = date.toTimeString().slice(0, 8);
  return date.toDateString() === new Date().toDateString()
    ? time
    : `${date.getMonth() + 1}/${date.getDate()} ${time.slice(0, 5)}`;
}
