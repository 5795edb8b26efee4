import { useState } from 'preact/hooks';
import type { Grid } from '../../server/replay/experiments/grid';
import type { Report } from '../../server/replay/experiments/report';
import { LeftOut, Pending } from '../components/states';
import { useJson } from '../lib/api';
import { whole } from '../lib/format';
import { callLink, here, navigate, useParam } from '../lib/router';
import { TargetNumber } from './findings';
import { PairDialog, ResultBadge } from './pair-dialog';

const PAGE = 100;

export function CallGrid({ report, version }: { report: Report; version: string }) {
  const [limit, setLimit] = useState(PAGE);
  const { data: grid, error } = useJson<Grid>(`/api/experiments/${report.id}/calls?limit=${limit}`, version);
  const pair = useParam('pair');
  if (!grid) return <Pending error={error} />;
  const whyMissing = (id: string) => (grid.damaged?.some((problem) => problem.includes(id)) ? 'Damaged' : 'Deleted');
  return (
    <section class="card experiment-grid" aria-label="Calls, differences first">
      {grid.damaged && <LeftOut of="the text below" />}
      <table class="data">
        <thead>
          <tr>
            <th>Call, differences first</th>
            <th class="left">Original</th>
            {report.targets.map(({ name }, index) => (
              <th key={index} class="left">
                <TargetNumber index={index} />
                {name}
              </th>
            ))}
          </tr>
        </thead>
        <tbody>
          {grid.calls.map(({ id, preview, cells }) => (
            <tr key={id}>
              <td title={preview?.input}>
                {preview ? <a href={callLink(id)}>{preview.input || id}</a> : whyMissing(id)}
              </td>
              <td class="left">{preview?.output}</td>
              {cells.map((cell, target) => (
                <td key={target} class="left">
                  {cell ? (
                    <a class={`pair ${cell.result === 'same' ? 'dim' : ''}`} href={here({ pair: `${id}/${target}` })}>
                      <ResultBadge {...cell} /> {cell.result !== 'same' && cell.preview}
                    </a>
                  ) : (
                    <span class="dim">waiting</span>
                  )}
                </td>
              ))}
            </tr>
          ))}
        </tbody>
      </table>
      {grid.total > grid.calls.length && (
        <button type="button" class="link" onClick={() => setLimit(limit * 4)}>
          Show more ({whole(grid.total - grid.calls.length)} left)
        </button>
      )}
      {pair && (
        <PairDialog
          key={pair}
          report={report}
          pair={pair}
          version={version}
          onClose={() => navigate(here({ pair: null }))}
        />
      )}
    </section>
  );
}
