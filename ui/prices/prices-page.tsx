import { useState } from 'preact/hooks';
import type { PriceReport } from '../../server/api/price-list';
import { Empty, Failure, Pending } from '../components/states';
import { api, messageOf, useJson } from '../lib/api';
import { plural, whole } from '../lib/format';
import { useLogVersion } from '../lib/live';
import { allOf, here, link, navigate, term, useParam } from '../lib/router';
import { PriceForm, patternOf } from './price-form';

export function PricesPage() {
  const { data, error } = useJson<PriceReport>('/api/prices', useLogVersion(500));
  const [update, setUpdate] = useState<{ busy?: boolean; error?: string; models?: number }>({});
  const chosen = useParam('model');
  if (!data) return <Pending error={error} />;
  const { list, unpriced } = data;
  const typing = unpriced.find((model) => patternOf(model) === chosen);

  async function fetchNewest(): Promise<void> {
    setUpdate({ busy: true });
    try {
      const { models } = await api<{ models: number }>('/api/prices/update', 'POST');
      await api('/api/reindex', 'POST', { q: 'is:unpriced' });
      setUpdate({ models });
    } catch (failure) {
      setUpdate({ error: messageOf(failure) });
    }
  }

  return (
    <div class="scroll padded sunken">
      <div class="stack prices">
        <section class="card stack">
          <div class="row">
            <h1>Prices</h1>
            <span class="spacer" />
            <button type="button" class="primary" disabled={update.busy} onClick={fetchNewest}>
              {update.busy ? 'Fetching…' : 'Update, and price the unpriced calls'}
            </button>
          </div>
          <p>
            The list {list.source === 'bundled' ? 'came with Tapline' : `came from ${list.source}`}, and is{' '}
            <b>{plural(list.age_days, 'day')} old</b>.
          </p>
          <p class="dim">
            Updating fetches genai-prices' newest list from GitHub, as <code>tapline prices update</code> does. Tapline
            never fetches it unasked.
          </p>
          {list.problem && <Failure message={`${list.problem}. The bundled list is used.`} />}
          {update.error && <Failure message={update.error} />}
          {update.models && <p class="notice">Saved the prices of {plural(update.models, 'model')}.</p>}
        </section>
        <section class="card">
          {unpriced.length ? (
            <table class="data">
              <thead>
                <tr>
                  <th>With no price</th>
                  <th>Kind</th>
                  <th>Calls</th>
                  <th aria-label="Action" />
                </tr>
              </thead>
              <tbody>
                {unpriced.map((row) => (
                  <tr key={patternOf(row)}>
                    <td>
                      <a
                        href={link('/ui/', {
                          q: allOf(
                            'is:unpriced',
                            term('provider', row.provider),
                            row.model !== null && term('model', row.model),
                          ),
                        })}
                      >
                        {patternOf(row)}
                      </a>
                    </td>
                    <td class="dim">{row.format}</td>
                    <td>{whole(row.calls)}</td>
                    <td>
                      <a class="button" href={here({ model: patternOf(row) })}>
                        Type a price
                      </a>
                    </td>
                  </tr>
                ))}
              </tbody>
            </table>
          ) : (
            <Empty>Every call in the log that needs a price has one.</Empty>
          )}
        </section>
      </div>
      {typing && <PriceForm model={typing} onClose={() => navigate(here({ model: null }), true)} />}
    </div>
  );
}
