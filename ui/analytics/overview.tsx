import type { Stats } from '../../server/store/stats/gather-stats';
import { Figure, Spend, unpricedLink } from '../components/figures';
import { Legend, ShareBar, tokenShares, tokenTotal } from '../components/tokens';
import { duration, percent, usd, whole } from '../lib/format';

export function Overview({ totals, callsOf }: { totals: Stats['totals']; callsOf: (terms: string) => string }) {
  const some = (value: number, label: string, terms: string) =>
    value ? (
      <a href={callsOf(terms)}>
        {whole(value)} {label}
      </a>
    ) : (
      `0 ${label}`
    );
  return (
    <section class="card stack" aria-label="Totals">
      <div class="figures">
        <Figure
          label="Spend"
          note={
            totals.unpriced ? <a href={unpricedLink()}>{whole(totals.unpriced)} with no price</a> : '0 with no price'
          }
        >
          <Spend totals={totals} />
        </Figure>
        {totals.subscription_calls > 0 && (
          <Figure
            label="By subscription"
            note={some(totals.subscription_calls, 'calls, at list prices', 'is:subscription')}
          >
            {usd(totals.subscription_usd)}
          </Figure>
        )}
        <Figure label="Calls" note={some(totals.estimated, 'estimated', 'is:estimated')}>
          {whole(totals.calls)}
        </Figure>
        <Figure label="Cache hit rate" note={`${usd(totals.cache_saving_usd)} net saving`}>
          {percent(totals.cache_hit_rate)}
        </Figure>
        <Figure label="Reasoning, of output" note={`${percent(totals.reasoning_share_of_cost)} of cost`}>
          {percent(totals.reasoning_share_of_output)}
        </Figure>
        <Figure label="Error rate" note={some(totals.errors, 'failed', 'has:error')}>
          {percent(totals.error_rate)}
        </Figure>
        <Figure label="First token, p50" note={`p95 ${duration(totals.first_token_ms.p95)}`}>
          {duration(totals.first_token_ms.p50)}
        </Figure>
        <Figure label="Duration, p50" note={`p95 ${duration(totals.duration_ms.p95)}`}>
          {duration(totals.duration_ms.p50)}
        </Figure>
      </div>
      <ShareBar shares={tokenShares(totals)} />
      <div class="row wrap">
        <Legend shares={tokenShares(totals)} />
        <span class="spacer" />
        <b>{tokenTotal(totals)} tokens</b>
      </div>
    </section>
  );
}
