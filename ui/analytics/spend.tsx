import type { Stats } from '../../server/store/stats/gather-stats';
import type { Split } from '../../server/store/stats/split';
import { formatChange } from '../../server/support/units';
import { Chart } from '../components/chart';
import { Select } from '../components/select';
import { Pending } from '../components/states';
import { useJson } from '../lib/api';
import { moment, percent, usd } from '../lib/format';
import { here, inTeam, link, navigate, useParam } from '../lib/router';

type CallsOf = (terms: string) => string;

const LABELS = {
  model: 'model',
  provider: 'provider',
  effort: 'reasoning effort',
  user: 'user',
  session: 'session',
  run: 'run',
  key: 'key',
};

const COLOURS = [1, 2, 3, 4, 5, 6];
const lastColours = new Map<string, number>();

/** A row keeps its colour when the range changes, unless another has taken it. */
function coloursOf(rows: Split['rows']): number[] {
  const taken = new Map<string, number>();
  const isFree = (colour = 0) => colour > 0 && ![...taken.values()].includes(colour);
  for (const { query } of rows) if (isFree(lastColours.get(query))) taken.set(query, lastColours.get(query) ?? 0);
  return rows.map(({ query }) => {
    const colour = taken.get(query) ?? COLOURS.find(isFree) ?? 1;
    taken.set(query, colour);
    lastColours.set(query, colour);
    return colour;
  });
}

const nameOf = (name: string | null) => name ?? '(none)';
const brief = (iso: string) =>
  new Date(iso).toLocaleString(undefined, { month: 'short', day: 'numeric', hour: '2-digit', minute: '2-digit' });

function Change({ change, callsOf }: { change: Split['change']; callsOf: CallsOf }) {
  if (!change)
    return (
      <section class="card stack">
        <h2>Change from the period before</h2>
        <p class="dim">
          Choose a time range to see what changed, such as <a href={here({ range: 'today' })}>today</a> or{' '}
          <a href={here({ range: 'yesterday' })}>yesterday</a>.
        </p>
      </section>
    );
  const moved = change.usd - change.before_usd;
  return (
    <section class="card" aria-label="Change from the period before">
      <h2>
        {formatChange(moved)}{' '}
        {change.before_usd > 0 && `(${moved < 0 ? '−' : '+'}${percent(Math.abs(moved) / change.before_usd)}) `}
        against the period before
      </h2>
      <p class="aside">
        {brief(change.from)} to {brief(change.to)} cost {usd(change.before_usd)}.
      </p>
      <table class="data">
        <thead>
          <tr>
            {['Changed most', 'Before', 'Now', 'Change'].map((title) => (
              <th key={title}>{title}</th>
            ))}
          </tr>
        </thead>
        <tbody>
          {change.rows.map((row) => (
            <tr key={row.query}>
              <td>
                <a href={callsOf(row.query)}>{nameOf(row.name)}</a>
              </td>
              <td>{usd(row.before_usd)}</td>
              <td>{usd(row.usd)}</td>
              <td>
                <b>{formatChange(row.usd - row.before_usd)}</b>
              </td>
            </tr>
          ))}
        </tbody>
      </table>
    </section>
  );
}

export function SpendSplit({ query, stats, callsOf }: { query: string; stats: Stats; callsOf: CallsOf }) {
  const by = useParam('by') || 'model';
  const tz = Intl.DateTimeFormat().resolvedOptions().timeZone;
  const { data: split, error } = useJson<Split>(link('/api/spend', { q: query, by, tz }), stats.totals.cost_usd);
  if (!split) return <Pending error={error} />;
  const { edges, rows, others } = split;
  const colours = coloursOf(rows);
  const properties = stats.by.property.rows
    .map(({ name }) => name.split('=')[0])
    .map((name) => [`property.${name}`, name]);
  const options = Object.entries({
    [by]: by,
    ...LABELS,
    ...(inTeam() && { instance: 'instance' }),
    ...Object.fromEntries(properties),
  }).map(([value, label]) => [value, `by ${label}`]);
  return (
    <>
      <Chart
        title="Spend"
        control={
          <Select
            label="Split by"
            value={by}
            options={Object.fromEntries(options)}
            onChange={(value) => navigate(here({ by: value }))}
          />
        }
        time
        x={edges.slice(1).map((end, at) => (Date.parse(edges[at] ?? end) + Date.parse(end)) / 2000)}
        labelAt={(index) => `from ${moment(edges[index] ?? '')}`}
        onPick={(index) => navigate(callsOf(`since:${edges[index]} until:${edges[index + 1]}`))}
        shape="bars"
        format={usd}
        series={[
          ...rows.map((row, index) => ({ kind: `series-${colours[index]}`, label: nameOf(row.name), values: row.usd })),
          ...(others.some(Boolean) ? [{ kind: 'waiting', label: 'all others', values: others }] : []),
        ]}
      />
      <Change change={split.change} callsOf={callsOf} />
    </>
  );
}
