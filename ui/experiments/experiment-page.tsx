import { useEffect, useState } from 'preact/hooks';
import type { Report } from '../../server/replay/experiments/report';
import { DangerButton } from '../components/dialog';
import { ShareButton } from '../components/share-button';
import { Failure, Pending } from '../components/states';
import { api, messageOf, useJson } from '../lib/api';
import { moment, plural, usd, whole } from '../lib/format';
import { useLogVersion } from '../lib/live';
import { link, navigate, term } from '../lib/router';
import { AgreementPlot } from './agreement-plot';
import { StateBadge } from './experiments-page';
import { Findings } from './findings';
import { CallGrid } from './grid';

const POLL_MS = 700;

function Controls({ report, onError }: { report: Report; onError: (message: string) => void }) {
  const path = `/api/experiments/${report.id}`;
  const [cap, setCap] = useState(`${report.max_cost ?? ''}`);
  const post = (action: string, body = {}) =>
    api(`${path}/${action}`, 'POST', body).then(
      () => onError(''),
      (error) => onError(messageOf(error)),
    );
  if (report.state === 'running')
    return (
      <button type="button" onClick={() => post('stop')}>
        Stop
      </button>
    );
  return (
    <>
      {report.state === 'stopped' && report.max_cost !== null && (
        <label class="row">
          Limit $
          <input
            class="cap"
            inputMode="decimal"
            value={cap}
            onInput={({ currentTarget }) => setCap(currentTarget.value)}
          />
        </label>
      )}
      {(report.state === 'stopped' || report.failed > 0) && (
        <button
          type="button"
          class="primary"
          onClick={() => post('resume', { max_cost: cap.replace(/^\s*\$/, '') || undefined })}
        >
          {report.state === 'stopped' ? 'Resume' : `Retry ${whole(report.failed)} failed`}
        </button>
      )}
      <DangerButton
        label="Delete"
        question="Delete this experiment?"
        detail="Its replays stay in the log."
        action={() => api(path, 'DELETE').then(() => navigate('/ui/experiments'))}
      />
    </>
  );
}

export function ExperimentPage({ id }: { id: string }) {
  const [polls, setPolls] = useState(0);
  const version = `${useLogVersion(POLL_MS)} ${polls}`;
  const { data: report, error } = useJson<Report>(`/api/experiments/${id}`, version);
  const [failure, setFailure] = useState('');
  // A result is saved just after its call is, and perhaps by another process.
  useEffect(() => {
    const timer = report?.state === 'running' ? setTimeout(() => setPolls(polls + 1), POLL_MS) : undefined;
    return () => clearTimeout(timer);
  }, [report]);
  if (!report) return <Pending error={error} />;
  const { calls, matching, q } = report;
  return (
    <>
      <div class="toolbar wrap">
        <h1>
          {calls < matching ? `${whole(calls)} of ${plural(matching, 'call')}` : plural(calls, 'call')}
          {q && ' matching '}
          {q && <a href={link('/ui/', { q })}>{q}</a>}
        </h1>
        <StateBadge report={report} />
        <span class="dim grow">
          {moment(report.created_at)} ·{' '}
          <a href={link('/ui/', { q: term('property.experiment', id) })}>cost {usd(report.spent_usd)}</a>
        </span>
        <span class="row live-only">
          <ShareButton path={`/api/experiments/${id}`} />
          <Controls report={report} onError={setFailure} />
        </span>
      </div>
      {report.capped && <p class="notice warn">The rest would pass the cost limit. Raise it, then press Resume.</p>}
      {failure && <Failure message={failure} />}
      <div class="scroll padded sunken">
        <div class="stack">
          <div class="experiment-lead">
            <Findings report={report} />
            <AgreementPlot targets={report.targets} />
          </div>
          <CallGrid
            report={report}
            version={JSON.stringify([report.done, report.spent_usd, report.targets.map(({ judged }) => judged)])}
          />
        </div>
      </div>
    </>
  );
}
