import type { Totals } from '../../server/store/stats/tally';
import { DangerButton } from '../components/dialog';
import { BySubscription, NoPrice, Spend } from '../components/figures';
import { Legend, tokenShares } from '../components/tokens';
import { api, useJson } from '../lib/api';
import { plural, whole } from '../lib/format';
import { useLogVersion } from '../lib/live';
import { inTeam, link, narrowed } from '../lib/router';
import { ExportButton } from './export-button';

export function TotalsBar({ query, empty }: { query: string; empty: boolean }) {
  const { data: totals } = useJson<Totals>(link('/api/totals', { q: query }), useLogVersion(500));
  if (!totals) return <footer class="totals" />;
  const caveat = (value: number, label: string, filter: string) =>
    value > 0 && (
      <a href={narrowed(filter)}>
        {whole(value)} {label}
      </a>
    );
  return (
    <footer class="totals">
      <b>{plural(totals.calls, 'call')}</b>
      <b>
        <Spend totals={totals} />
      </b>
      <BySubscription totals={totals} />
      {caveat(totals.errors, 'failed', 'has:error')}
      <NoPrice count={totals.unpriced} />
      {caveat(totals.estimated, 'estimated', 'is:estimated')}
      <Legend shares={tokenShares(totals)} />
      <span class="spacer" />
      {!empty && !inTeam() && (
        <span class="row">
          <a class="button" href={link('/ui/replay', { q: query })}>
            Replay all
          </a>
          <ExportButton query={query} />
          <DangerButton
            label="Delete"
            question={totals.calls ? `Delete ${plural(totals.calls, 'call')}?` : 'Delete these records?'}
            detail={`${query ? `Every ended call that matches ${query}` : 'The whole log'} will be removed from the disk. This cannot be undone.`}
            action={() => api(link('/api/records', { q: query, all: 'true' }), 'DELETE')}
          />
        </span>
      )}
    </footer>
  );
}
