import type { Carried, Waste } from '../../server/api/waste';
import type { Summary } from '../../server/record/types';
import { Fold } from '../components/fold';
import { count, plural, UNKNOWN, usd } from '../lib/format';
import { here } from '../lib/router';

const about = (some: Carried[]) =>
  some.some((one) => one.usd !== null) ? `~${usd(some.reduce((sum, one) => sum + (one.usd ?? 0), 0))}` : UNKNOWN;

const Rows = ({ rows, calls }: { rows: Carried[]; calls?: Summary[] }) => (
  <table class="data">
    <tbody>
      {rows.map((row, index) => (
        <tr key={index}>
          <td>
            <code>{row.name}</code>{' '}
            {calls && (
              <a href={here({ at: row.call_id })}>in call {calls.findIndex(({ id }) => id === row.call_id) + 1}</a>
            )}
          </td>
          <td class="dim">
            ~{count(row.tokens)} tokens × {plural(row.calls, calls ? 'later call' : 'call')}
          </td>
          <td>{about([row])}</td>
        </tr>
      ))}
    </tbody>
  </table>
);

export function WasteCard({ waste: { unused_tools, largest_results }, calls }: { waste: Waste; calls: Summary[] }) {
  if (!unused_tools.length && !largest_results.length) return null;
  const title = (some: Carried[], what: string) => (
    <>
      <b>{about(some)}</b> {what} <span class="dim">{[...new Set(some.map(({ name }) => name))].join(', ')}</span>
    </>
  );
  return (
    <section class="card waste" aria-label="Paid for again and again">
      {unused_tools.length > 0 && (
        <Fold title={title(unused_tools, `for ${plural(unused_tools.length, 'tool')} defined and never called:`)}>
          {() => <Rows rows={unused_tools} />}
        </Fold>
      )}
      {largest_results.length > 0 && (
        <Fold title={title(largest_results, 'to carry the largest results through later turns:')}>
          {() => <Rows rows={largest_results} calls={calls} />}
        </Fold>
      )}
    </section>
  );
}
