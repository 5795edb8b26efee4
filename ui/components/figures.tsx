import type { ComponentChildren } from 'preact';
import type { Summary } from '../../server/record/types';
import type { Totals } from '../../server/store/stats/tally';
import { UNKNOWN, usd } from '../lib/format';

export const Unknown = ({ why }: { why: string }) => (
  <span class="dim" title={why}>
    {UNKNOWN}
  </span>
);

export function whyNoCost(call: Summary): string {
  if (call.gateway?.attempts) return "Tokens and cost are counted once, on this call's attempts.";
  if (call.outcome === 'open') return 'The call has not ended yet.';
  return call.usage
    ? 'This model has no known price. Add one under prices in the config, then run tapline reindex.'
    : 'The reply reports no tokens.';
}

export function CallCost({ call }: { call: Summary }) {
  const { cost } = call;
  if (!cost) return <Unknown why={whyNoCost(call)} />;
  return (
    <span title={cost.approximate ? `Approximate: ${cost.notes.join('; ')}` : `$${cost.total_usd}`}>
      {cost.approximate && '~'}
      {usd(cost.total_usd)}
    </span>
  );
}

export function Spend({ totals }: { totals: Totals }) {
  if (totals.cost_usd === null) return <Unknown why="None of these calls has a price." />;
  return (
    <span title={totals.approximate ? `${totals.approximate} of these costs are approximate` : undefined}>
      {totals.approximate > 0 && '~'}
      {usd(totals.cost_usd)}
    </span>
  );
}

export function Outcome({ call: { outcome, status, error } }: { call: Summary }) {
  const tone =
    outcome === 'ok'
      ? 'plain'
      : outcome === 'open'
        ? 'live'
        : outcome === 'error' || outcome === 'cut'
          ? 'bad'
          : 'warn';
  return (
    <span class={`badge ${tone}`} title={error?.message}>
      {outcome === 'error' && (status ?? 0) >= 400 ? status : outcome}
    </span>
  );
}

export const Figure = ({
  label,
  note,
  children,
}: {
  label: string;
  note?: ComponentChildren;
  children: ComponentChildren;
}) => (
  <div class="figure">
    <span class="dim">{label}</span>
    <strong>{children}</strong>
    {note && <span class="dim">{note}</span>}
  </div>
);
