import type { CallView } from '../../server/api/views';
import type { Cost } from '../../server/record/types';
import { whyNoCost } from '../components/figures';
import { Swatch } from '../components/tokens';
import { dollars, usd, whole } from '../lib/format';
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
              <td>{whole(quantity)}</td>
              <td>
                × {dollars(rate, 6, 2)} {kind === 'fee' ? 'each' : '/ 1M'}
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
      {cost.approximate && <p class="notice warn">Approximate: {cost.notes.join('; ')}.</p>}
    </>
  );
}

export const CostTab = ({ view }: { view: CallView }) => (
  <div class="stack loose">
    <section class="stack">
      <h2>Cost</h2>
      {view.summary.cost ? <Bill cost={view.summary.cost} /> : <p class="dim">{whyNoCost(view.summary)}</p>}
    </section>
    {view.summary.outcome !== 'open' && <Timeline view={view} />}
  </div>
);
