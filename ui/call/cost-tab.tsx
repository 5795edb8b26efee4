import type { CallView } from '../../server/api/views';
import { lacksPrice } from '../../server/record/spend';
import type { Cost, Summary } from '../../server/record/types';
import { pricesLink, whyNoCost } from '../components/figures';
import { Swatch } from '../components/tokens';
import { dollars, usd } from '../lib/format';
import { callLink, link } from '../lib/router';
import { Timeline } from './timeline';

function Bill({ cost }: { cost: Cost }) {
  const saving = cost.cache_saving_usd;
  return (
    <>
      <table class="data">
        <thead>
          <tr>
            <th>Item</th>
            <th>Quantity</th>
            <th>Rate</th>
            <th>Cost</th>
          </tr>
        </thead>
        <tbody>
          {cost.breakdown.map(({ kind, label, quantity, rate, usd: amount }, index) => (
            <tr key={index}>
              <td>
                <Swatch kind={kind} />
                {label}
              </td>
              <td>{quantity.toLocaleString('en-US')}</td>
              <td>
                × {dollars(rate, 8, 2)} {kind === 'fee' ? 'each' : '/ 1M'}
              </td>
              <td>{dollars(amount, 6)}</td>
            </tr>
          ))}
        </tbody>
        <tfoot>
          <tr>
            <td colSpan={3}>Total</td>
            <td>
              {cost.approximate && '~'}
              {dollars(cost.total_usd, 6)}
            </td>
          </tr>
        </tfoot>
      </table>
      {Boolean(saving) && saving !== null && (
        <p>
          {saving > 0 ? (
            <>
              Caching saved <b>{usd(saving)}</b> on this call.
            </>
          ) : (
            <>
              Writing the cache added <b>{usd(-saving)}</b>, which later reads can win back.
            </>
          )}
        </p>
      )}
      <p class="dim">
        {cost.source === 'billed' ? 'The total is what the provider said it billed.' : `Rates are from ${cost.price}.`}
      </p>
      {cost.paid_by === 'subscription' && (
        <p class="notice">
          A subscription paid for this call. This is its value at list prices, which is no part of the spend.
        </p>
      )}
      {cost.approximate && <p class="notice warn">Approximate: {cost.notes.join('; ')}.</p>}
    </>
  );
}

function Charged({ call }: { call: Summary }) {
  if (call.job?.counted_in)
    return (
      <p>
        This result was fetched before, and is counted once, in{' '}
        <a href={link(callLink(call.job.counted_in), { tab: 'cost' })}>that call</a>.
      </p>
    );
  if (call.cost) return <Bill cost={call.cost} />;
  return (
    <p class="dim">
      {whyNoCost(call)} {lacksPrice(call) && <a href={pricesLink(call)}>Update the prices, or type one</a>}
    </p>
  );
}

export const CostTab = ({ view }: { view: CallView }) => (
  <div class="stack loose">
    <section class="stack">
      <h2>Cost</h2>
      <Charged call={view.summary} />
    </section>
    {view.summary.outcome !== 'open' && <Timeline view={view} />}
  </div>
);
