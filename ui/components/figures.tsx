import type { ComponentChildren } from 'preact';
import { lacksPrice, type Spend as Spent } from '../../server/record/spend';
import { costText } from '../../server/record/summary-text';
import type { Summary } from '../../server/record/types';
import { UNKNOWN, usd, whole } from '../lib/format';
import { inTeam, link } from '../lib/router';

export const Unknown = ({ why }: { why: string }) => (
  <span class="dim" title={why}>
    {UNKNOWN}
  </span>
);

export function whyNoCost(call: Summary): string {
  if (call.gateway?.attempts) return "Tokens and cost are counted once, on this call's attempts.";
  if (call.outcome === 'open') return 'The call has not ended yet.';
  if (lacksPrice(call)) return 'There is no known price for what this call used.';
  return call.job
    ? 'It is counted when its result is fetched through Tapline.'
    : 'The reply reports nothing that is billed.';
}

const BY_SUBSCRIPTION = 'A subscription paid for this. It is the value at list prices, and no part of the spend.';

export const pricesLink = ({ provider, model }: Pick<Summary, 'provider' | 'model'>) =>
  link('/ui/prices', { model: `${provider}/${model ?? '*'}` });

/** A teammate's prices are set on its own instance, so there it leads to the calls. */
export const unpricedLink = () => (inTeam() ? link('/ui/', { q: 'is:unpriced' }) : '/ui/prices');

export function CallCost({ call }: { call: Summary }) {
  const { cost } = call;
  if (lacksPrice(call))
    return (
      <a class="no-price" tabIndex={-1} href={pricesLink(call)} title="Update the prices, or type one">
        no price
      </a>
    );
  if (!cost) return <Unknown why={whyNoCost(call)} />;
  const amount = costText(call);
  const doubt = cost.approximate ? `Approximate: ${cost.notes.join('; ')}` : '';
  if (cost.paid_by === 'subscription')
    return (
      <span class="dim" title={`${BY_SUBSCRIPTION} ${doubt}`}>
        {amount}
      </span>
    );
  return <span title={doubt || `$${cost.total_usd}`}>{amount}</span>;
}

export function Spend({ totals }: { totals: Spent }) {
  if (totals.cost_usd === null) return <Unknown why="None of these calls has a price." />;
  return (
    <span title={totals.approximate ? `${totals.approximate} of these costs are approximate` : undefined}>
      {totals.approximate > 0 && '~'}
      {usd(totals.cost_usd)}
    </span>
  );
}

export const BySubscription = ({ totals }: { totals: Spent }) =>
  totals.subscription_usd ? (
    <span class="dim subscribed" title={BY_SUBSCRIPTION}>
      {usd(totals.subscription_usd)} by subscription
    </span>
  ) : null;

export const NoPrice = ({ count }: { count: number }) =>
  count ? (
    <a class="badge warn" href={unpricedLink()}>
      {whole(count)} with no price
    </a>
  ) : null;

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
