import type { QuotaReport } from '../../server/store/stats/quotas';
import { Chart } from '../components/chart';
import { useJson } from '../lib/api';
import { moment, percent, whole } from '../lib/format';
import { useLogVersion } from '../lib/live';
import { link, navigate } from '../lib/router';

const SPANS: Record<string, string> = { '5h': 'five-hour', '7d': 'weekly' };

function Quota({ quota, named, callsOf }: { quota: QuotaReport; named: boolean; callsOf: (terms: string) => string }) {
  const { provider, account, window, used, resets_at, series, conversations, used_before } = quota;
  const [span = '', family] = window.split(/_(.*)/);
  const over = resets_at !== null && Date.parse(resets_at) < Date.now();
  return (
    <div class="card stack quota">
      <Chart
        title={`${provider}${named ? ` (${account})` : ''}: ${SPANS[span] ?? span} window${family ? ` for ${family}` : ''}`}
        shape="lines"
        time
        x={series.map(({ at }) => Date.parse(at) / 1000)}
        series={[{ kind: 'neutral', label: 'used', values: series.map((point) => point.used) }]}
        most={1}
        format={percent}
        labelAt={(index) => moment(series[index]?.at ?? '')}
        onPick={(index) => navigate(callsOf(`has:quota since:${series[index]?.at}`))}
      />
      <p>
        <b>{percent(used)} used</b> {over && 'when last seen'}
        {resets_at && (
          <span class="dim">
            {' '}
            · {over ? 'reset' : 'resets'} {moment(resets_at)}
          </span>
        )}
      </p>
      <table class="data">
        <thead>
          <tr>
            <th>Conversation</th>
            <th>Calls</th>
            <th title="The provider reports only the account's total. Its rise is shared out by list value, so use from elsewhere is counted in.">
              Estimated share
            </th>
          </tr>
        </thead>
        <tbody>
          {conversations.map(({ conversation_id, opening, calls, estimated_share }) => (
            <tr key={conversation_id}>
              <td>
                <a href={`/ui/conversations/${conversation_id}`}>{opening || '(no text)'}</a>
              </td>
              <td>{whole(calls)}</td>
              <td>~{percent(estimated_share)}</td>
            </tr>
          ))}
          {used_before > 0 && (
            <tr class="dim">
              <td colSpan={2}>Used before the first of these calls</td>
              <td>{percent(used_before)}</td>
            </tr>
          )}
        </tbody>
      </table>
    </div>
  );
}

export function Quotas({ query, callsOf }: { query: string; callsOf: (terms: string) => string }) {
  const quotas =
    useJson<{ quotas: QuotaReport[] }>(link('/api/quotas', { q: query }), useLogVersion(10_000)).data?.quotas ?? [];
  if (!quotas.length) return null;
  return (
    <section class="charts" aria-label="Subscription quotas">
      {quotas.map((quota) => (
        <Quota
          key={`${quota.provider} ${quota.account} ${quota.window}`}
          quota={quota}
          named={quotas.some(({ provider, account }) => provider === quota.provider && account !== quota.account)}
          callsOf={callsOf}
        />
      ))}
    </section>
  );
}
