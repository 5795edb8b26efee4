import type { Report } from '../../server/replay/experiments/report';
import { Empty, Pending } from '../components/states';
import { useJson } from '../lib/api';
import { clock, percent, usd, whole } from '../lib/format';
import { useLogVersion } from '../lib/live';
import { link, useParam } from '../lib/router';

export const StateBadge = ({ report: { state, done, total } }: { report: Report }) => (
  <span class={`badge ${{ running: 'live', stopped: 'warn', done: 'plain' }[state]}`}>
    {state === 'done' ? state : `${state}, ${whole(done)} of ${whole(total)}`}
  </span>
);

export function ExperimentsPage() {
  const { data, error } = useJson<{ experiments: Report[] }>('/api/experiments', useLogVersion(1000));
  return (
    <>
      <div class="toolbar">
        <h1 class="grow">Experiments</h1>
        <a class="button" href={link('/ui/replay', { q: useParam('q') })}>
          New experiment
        </a>
      </div>
      {!data && <Pending error={error} />}
      {data?.experiments.length === 0 && (
        <Empty>
          An experiment replays your calls on another model, effort or prompt, and shows where the answers differ.
          Filter the <a href="/ui/">log</a>, then press Replay all.
        </Empty>
      )}
      {data && data.experiments.length > 0 && (
        <div class="scroll padded">
          <table class="data experiments">
            <thead>
              <tr>
                <th>Filter</th>
                <th class="left">Agreement</th>
                <th>Calls</th>
                <th>Cost</th>
                <th>Started</th>
                <th>State</th>
              </tr>
            </thead>
            <tbody>
              {data.experiments.map((report) => (
                <tr key={report.id}>
                  <td>
                    <a href={`/ui/experiments/${report.id}`}>{report.q || 'Every chat call'}</a>
                  </td>
                  <td class="left">
                    {report.targets.map(({ name, agreement, errors }, index) => (
                      <p key={index}>
                        <b>{percent(agreement)}</b> {name}{' '}
                        {errors > 0 && <span class="badge bad">{whole(errors)} failed</span>}
                      </p>
                    ))}
                  </td>
                  <td>{whole(report.calls)}</td>
                  <td>{usd(report.spent_usd)}</td>
                  <td>{clock(report.created_at)}</td>
                  <td>
                    <StateBadge report={report} />
                  </td>
                </tr>
              ))}
            </tbody>
          </table>
        </div>
      )}
    </>
  );
}
