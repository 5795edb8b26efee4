import type { RecordUsage } from '../../server/record/types';
import { count, whole } from '../lib/format';

type Counts = Omit<RecordUsage, 'source' | 'cache_write_1h_tokens'> & { source?: string };

export interface Share {
  /** The class, and the CSS variable, of its colour. */
  kind: string;
  label: string;
  value: number;
}

export function tokenShares(usage: Counts): Share[] {
  const [read, written, reasoning] = [
    usage.cache_read_tokens ?? 0,
    usage.cache_write_tokens ?? 0,
    usage.reasoning_tokens ?? 0,
  ];
  return [
    { kind: 'input', label: 'fresh input', value: Math.max(0, usage.input_tokens - read - written) },
    { kind: 'cache_read', label: 'cache read', value: read },
    { kind: 'cache_write', label: 'cache write', value: written },
    { kind: 'reasoning', label: 'reasoning', value: reasoning },
    { kind: 'output', label: 'answer', value: Math.max(0, usage.output_tokens - reasoning) },
  ];
}

export const tokenTotal = (usage: Counts): string =>
  `${usage.source === 'estimated' ? '~' : ''}${count(usage.input_tokens + usage.output_tokens)}`;

export function ShareBar({ shares, format = whole }: { shares: Share[]; format?: (value: number) => string }) {
  const used = shares.filter(({ value }) => value > 0);
  const described = used.map(({ label, value }) => `${format(value)} ${label}`).join(', ') || 'none';
  return (
    <span class="bar" role="img" aria-label={described} title={described}>
      {used.map(({ kind, value }, index) => (
        <span key={index} class={`fill-${kind}`} style={{ flexGrow: value * 1000 }} />
      ))}
    </span>
  );
}

export const Swatch = ({ kind }: { kind: string }) => <span class={`swatch fill-${kind}`} />;

export const Legend = ({ shares, format = count }: { shares: Share[]; format?: (value: number) => string }) => (
  <span class="legend">
    {shares
      .filter(({ value }) => value > 0)
      .map(({ kind, label, value }) => (
        <span key={label}>
          <Swatch kind={kind} />
          <b>{format(value)}</b> {label}
        </span>
      ))}
  </span>
);
