import type { ContextShares } from '../../server/api/conversation-views';
import { spendOn } from '../../server/record/spend';
import type { Summary } from '../../server/record/types';
import { Chart } from '../components/chart';
import { Figure, NoPrice, Spend } from '../components/figures';
import { Legend, ShareBar, tokenShares } from '../components/tokens';
import { useJson } from '../lib/api';
import { count, percent, usd, whole } from '../lib/format';
import { here, navigate } from '../lib/router';

const FILLERS = [
  ['system', 'text', 'system'],
  ['tools', 'teal', 'tool definitions'],
  ['results', 'teal-light', 'tool results'],
  ['history', 'waiting', 'history'],
] as const;

function Filling({ call, number }: { call: Summary; number: number }) {
  const { data } = useJson<ContextShares>(`/api/records/${call.id}/context`, call.outcome);
  const shares = FILLERS.map(([name, kind, label]) => ({ kind, label, value: data?.[name] ?? 0 }));
  return (
    <section class="card stack">
      <h2>What fills the context at call {number}</h2>
      <ShareBar shares={shares} />
      <Legend shares={shares} format={(value) => `~${count(value)}`} />
    </section>
  );
}

export function ContextPanel({ calls, chosen = calls.at(-1) }: { calls: Summary[]; chosen?: Summary }) {
  const sum = (read: (call: Summary) => number | null | undefined) =>
    calls.reduce((total, call) => total + (read(call) ?? 0), 0);
  const input = sum((call) => call.usage?.input_tokens);
  const spend = spendOn(calls);
  const running = (paidBy: string) => {
    let total = 0;
    return calls.map(({ cost }) => {
      total += cost?.paid_by === paidBy ? cost.total_usd : 0;
      return total;
    });
  };
  const shared = {
    x: calls.map((_, index) => index + 1),
    labelAt: (index: number) => `call ${index + 1}`,
    onPick: (index: number) => navigate(here({ at: calls[index]?.id }), true),
  };
  const kinds = [
    [1, 'cache_read', 'cache read'],
    [2, 'cache_write', 'cache write'],
    [0, 'input', 'fresh input'],
  ] as const;
  return (
    <aside class="stack padded sunken" aria-label="Context and cost">
      <section class="card figures">
        <Figure label="Calls">{whole(calls.length)}</Figure>
        <Figure label="Spend" note={spend.unpriced > 0 && <NoPrice count={spend.unpriced} />}>
          <Spend totals={spend} />
        </Figure>
        {spend.subscription_usd > 0 && <Figure label="By subscription">{usd(spend.subscription_usd)}</Figure>}
        <Figure label="Cache hits">
          {percent(input ? sum((call) => call.usage?.cache_read_tokens) / input : null)}
        </Figure>
      </section>
      {chosen && <Filling call={chosen} number={calls.indexOf(chosen) + 1} />}
      <Chart
        {...shared}
        title="Context size"
        shape="bars"
        format={count}
        series={kinds.map(([place, kind, label]) => ({
          kind,
          label,
          values: calls.map(({ usage }) => usage && (tokenShares(usage)[place]?.value ?? 0)),
        }))}
      />
      <Chart
        {...shared}
        title="Cumulative cost"
        shape="lines"
        format={usd}
        series={[
          { kind: 'neutral', label: 'spend', values: running('api') },
          ...(spend.subscription_usd
            ? [{ kind: 'teal', label: 'by subscription', values: running('subscription') }]
            : []),
        ]}
      />
    </aside>
  );
}
