import { useState } from 'preact/hooks';
import type { Table } from '../../server/store/stats/groups';
import { NoPrice, Spend } from '../components/figures';
import { ShareBar, tokenShares, tokenTotal } from '../components/tokens';
import { duration, percent, usd, whole } from '../lib/format';

const FIRST_ROWS = 10;

export function GroupTable({
  title,
  table: { rows, more },
  callsOf,
}: {
  title: string;
  table: Table;
  callsOf: (terms: string) => string;
}) {
  const [all, setAll] = useState(false);
  if (!rows.length) return null;
  const subscribed = rows.some((row) => row.subscription_calls);
  const timed = rows.some((row) => row.duration_ms);
  return (
    <section class="card">
      <table class="data groups">
        <thead>
          <tr>
            <th>{title}</th>
            {timed && (
              <>
                <th class="roomy">1st token p50</th>
                <th class="roomy">Duration p50</th>
              </>
            )}
            <th>Calls</th>
            <th>Errors</th>
            <th class="tokens">Tokens</th>
            <th>Cached</th>
            <th>Saved</th>
            <th>Reasoning</th>
            {subscribed && <th class="wide">Subscription</th>}
            <th>Spend</th>
          </tr>
        </thead>
        <tbody>
          {rows.slice(0, all ? undefined : FIRST_ROWS).map((row) => (
            <tr key={row.name}>
              <td>
                <a href={callsOf(row.query)}>{row.name || '(empty)'}</a> <NoPrice count={row.unpriced} />{' '}
                {row.estimated > 0 && <span class="badge">{whole(row.estimated)} estimated</span>}
              </td>
              {timed &&
                [row.first_token_ms, row.duration_ms].map((times, index) => (
                  <td key={index} class="roomy" title={`p95 ${duration(times?.p95)}`}>
                    {duration(times?.p50)}
                  </td>
                ))}
              <td>{whole(row.calls)}</td>
              <td>{percent(row.error_rate)}</td>
              <td>
                <span class="cell-tokens">
                  <ShareBar shares={tokenShares(row)} />
                  <span>{tokenTotal(row)}</span>
                </span>
              </td>
              <td>{percent(row.cache_hit_rate)}</td>
              <td>{usd(row.priced ? row.cache_saving_usd : null)}</td>
              <td>{percent(row.reasoning_share_of_output)}</td>
              {subscribed && <td class="dim">{usd(row.subscription_usd)}</td>}
              <td>
                <b>
                  <Spend totals={row} />
                </b>
              </td>
            </tr>
          ))}
        </tbody>
      </table>
      {!all && rows.length > FIRST_ROWS && (
        <button type="button" class="link" onClick={() => setAll(true)}>
          Show {rows.length - FIRST_ROWS} more
        </button>
      )}
      {all && more > 0 && <p class="dim">{whole(more)} cheaper ones are left out. Narrow the filter to see them.</p>}
    </section>
  );
}
