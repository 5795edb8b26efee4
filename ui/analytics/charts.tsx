import type { ComponentChildren } from 'preact';
import type { Bucket } from '../../server/store/stats/gather-stats';
import { Chart } from '../components/chart';
import { tokenShares } from '../components/tokens';
import { count, duration, moment, usd } from '../lib/format';
import { navigate } from '../lib/router';

export function Charts({
  series: buckets,
  callsOf,
  children,
}: {
  series: Bucket[];
  callsOf: (terms: string) => string;
  children: ComponentChildren;
}) {
  const line = (kind: string, label: string, value: (bucket: Bucket) => number | null) => ({
    kind,
    label,
    values: buckets.map(value),
  });
  const shared = {
    time: true,
    x: buckets.map(({ from, to }) => (Date.parse(from) + Date.parse(to)) / 2000),
    labelAt: (index: number) => `from ${moment(buckets[index]?.from ?? '')}`,
    onPick: (index: number) => navigate(callsOf(`since:${buckets[index]?.from} until:${buckets[index]?.to}`)),
  };
  const subscribed = buckets.some((bucket) => bucket.subscription_usd);
  const kinds = buckets[0] ? tokenShares(buckets[0]) : [];
  return (
    <div class="charts">
      {children}
      {subscribed && (
        <Chart
          {...shared}
          title="By subscription"
          shape="bars"
          format={usd}
          series={[line('waiting', 'value at list prices', (bucket) => bucket.subscription_usd)]}
        />
      )}
      <Chart
        {...shared}
        title="Tokens"
        shape="bars"
        format={count}
        series={kinds.map(({ kind, label }, index) =>
          line(kind, label, (bucket) => tokenShares(bucket)[index]?.value ?? 0),
        )}
      />
      <Chart
        {...shared}
        title="Calls"
        shape="bars"
        format={count}
        series={[
          line('neutral', 'not failed', ({ calls, errors }) => calls - errors),
          line('bad', 'failed', ({ errors }) => errors),
        ]}
      />
      <Chart
        {...shared}
        title="Latency"
        shape="lines"
        format={duration}
        series={[
          line('teal-light', 'first token p50', (bucket) => bucket.first_token_ms.p50),
          line('teal', 'first token p95', (bucket) => bucket.first_token_ms.p95),
          line('waiting', 'duration p50', (bucket) => bucket.duration_ms.p50),
          line('text', 'duration p95', (bucket) => bucket.duration_ms.p95),
        ]}
      />
    </div>
  );
}
