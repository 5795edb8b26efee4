import type { Stats } from '../../server/store/stats/gather-stats';
import type { Table } from '../../server/store/stats/groups';
import { SearchBox } from '../components/search-box';
import { Select } from '../components/select';
import { Empty, Pending } from '../components/states';
import { useJson } from '../lib/api';
import { useLogVersion } from '../lib/live';
import { allOf, here, inTeam, link, navigate, useParam } from '../lib/router';
import { Charts } from './charts';
import { GroupTable } from './group-table';
import { MissTable } from './miss-table';
import { Overview } from './overview';
import { Quotas } from './quotas';
import { SpendSplit } from './spend';

const RANGES = {
  '': 'All time',
  '1h': 'Last hour',
  today: 'Today',
  yesterday: 'Yesterday',
  '24h': 'Last 24 hours',
  '7d': 'Last 7 days',
  '30d': 'Last 30 days',
  custom: 'Between dates',
};
const TITLES = {
  instance: 'Instance',
  model: 'Model',
  provider: 'Provider',
  effort: 'Reasoning effort',
  user: 'User',
  session: 'Session',
  property: 'Property',
};

/** The viewer's midnight, which may not be the server's. */
function midnight(day: string, daysLater = 0): string | false {
  const date = day ? new Date(`${day}T00:00`) : new Date();
  return (
    !Number.isNaN(date.getTime()) &&
    new Date(date.getFullYear(), date.getMonth(), date.getDate() + daysLater).toISOString()
  );
}

function rangeTerms(range: string, from: string, to: string): string {
  if (range === 'custom')
    return allOf(Boolean(from) && `since:${midnight(from)}`, Boolean(to) && `until:${midnight(to, 1)}`);
  if (range === 'yesterday') return `since:${midnight('', -1)} until:${midnight('')}`;
  return range && `since:${range === 'today' ? midnight('') : range}`;
}

export function AnalyticsPage() {
  const [range, from, to] = [useParam('range'), useParam('from'), useParam('to')];
  const withoutReplays = useParam('replays') === 'no';
  const query = allOf(useParam('q'), withoutReplays && '-is:replay', rangeTerms(range, from, to));
  const { data: stats, error } = useJson<Stats & { by: { instance?: Table } }>(
    link('/api/stats', { q: query, tz: Intl.DateTimeFormat().resolvedOptions().timeZone }),
    useLogVersion(3000),
  );
  const callsOf = (terms: string) => link('/ui/', { q: allOf(query, terms) });
  const day = (name: string, label: string, value: string) => (
    <input
      type="date"
      aria-label={label}
      value={value}
      onChange={(event) => navigate(here({ [name]: event.currentTarget.value }), true)}
    />
  );
  return (
    <>
      <div class="toolbar">
        <SearchBox />
        <label class="row">
          <input
            type="checkbox"
            checked={!withoutReplays}
            onChange={() => navigate(here({ replays: withoutReplays ? null : 'no' }))}
          />
          Count replays
        </label>
        <Select
          label="Time range"
          value={range}
          options={RANGES}
          onChange={(value) => navigate(here({ range: value }))}
        />
        {range === 'custom' && (
          <>
            {day('from', 'First day', from)}
            {day('to', 'Last day', to)}
          </>
        )}
      </div>
      {!stats && <Pending error={error} />}
      {stats?.totals.calls === 0 && (
        <Empty>
          No calls match. Widen the time range, or <a href={link('/ui/analytics')}>clear the filter</a>.
        </Empty>
      )}
      {stats && stats.totals.calls > 0 && (
        <div class="scroll padded sunken">
          <div class="stack analytics">
            <Overview totals={stats.totals} callsOf={callsOf} />
            {!inTeam() && <Quotas query={query} callsOf={callsOf} />}
            <Charts series={stats.series} callsOf={callsOf}>
              <SpendSplit query={query} stats={stats} callsOf={callsOf} />
            </Charts>
            <MissTable table={stats.by.miss} callsOf={callsOf} />
            {Object.entries(TITLES).map(([name, title]) => {
              const table = stats.by[name as keyof typeof TITLES];
              return table && <GroupTable key={name} title={title} table={table} callsOf={callsOf} />;
            })}
          </div>
        </div>
      )}
    </>
  );
}
