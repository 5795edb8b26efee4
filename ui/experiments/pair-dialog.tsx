import { useState } from 'preact/hooks';
import type { PairView } from '../../server/replay/experiments/grid';
import type { Report } from '../../server/replay/experiments/report';
import type { Cell, Verdict } from '../../server/replay/experiments/setup';
import { Dialog } from '../components/dialog';
import { LongText } from '../components/long-text';
import { Failure, Pending } from '../components/states';
import { WordDiff } from '../components/word-diff';
import { api, messageOf, useJson } from '../lib/api';
import { duration, usd } from '../lib/format';
import { callLink } from '../lib/router';
import { VERDICTS } from './findings';

const LOOKS: Record<Cell['result'] | Verdict, [label: string, tone: string]> = {
  same: ['same', 'plain'],
  different: ['differs', 'warn'],
  cut_off: ['cut off', 'warn'],
  error: ['failed', 'bad'],
  skipped: ['not sent', 'bad'],
  uncompared: ['no original', 'plain'],
  better: ['better', 'good'],
  tied: ['tied', 'warn'],
  worse: ['worse', 'bad'],
};

export function ResultBadge({ result, verdict }: { result: Cell['result']; verdict?: Verdict | null }) {
  const [label, tone] = LOOKS[verdict ?? result];
  return <span class={`badge ${tone}`}>{label}</span>;
}

function Judging({ view, report, path }: { view: PairView; report: Report; path: string }) {
  const [error, setError] = useState('');
  const overrule = (verdict: Verdict) =>
    api(path, 'PATCH', { verdict: verdict === view.overruled ? null : verdict }).catch((failure) =>
      setError(messageOf(failure)),
    );
  return (
    <>
      {view.opinions.length > 0 && (
        <section>
          <h3>What the model {report.judge?.model} said, as judge</h3>
          {view.opinions.map(({ id, replay_first, verdict, reason }) => (
            <p key={id}>
              <a href={callLink(id)}>With the {replay_first ? 'replay' : 'original'} as A</a>:{' '}
              <b>{verdict ?? 'no verdict'}</b>. {reason}
            </p>
          ))}
        </section>
      )}
      <div class="row live-only">
        In your view the replay is
        {VERDICTS.map((verdict) => (
          <button
            key={verdict}
            type="button"
            class={verdict === view.overruled ? 'primary' : ''}
            aria-pressed={verdict === view.overruled}
            onClick={() => overrule(verdict)}
          >
            {verdict}
          </button>
        ))}
      </div>
      {error && <Failure message={error} />}
    </>
  );
}

export function PairDialog({
  report,
  pair,
  version,
  onClose,
}: {
  report: Report;
  pair: string;
  version: string;
  onClose: () => void;
}) {
  const path = `/api/experiments/${report.id}/calls/${pair.split('/').map(encodeURIComponent).join('/')}`;
  const { data: view, error } = useJson<PairView>(path, version);
  const side = (which: 'before' | 'after', id: string | undefined, title: string) => {
    const [text, measures] =
      which === 'before' ? [view?.original_text, view?.original] : [view?.replay_text, view?.replay];
    return (
      <section>
        <h3>
          {id ? <a href={callLink(id)}>{title}</a> : title}{' '}
          <span class="dim">{measures && `${usd(measures.cost_usd)} · ${duration(measures.duration_ms)}`}</span>
        </h3>
        {text === null && id && <p class="dim">This call was deleted.</p>}
        <WordDiff only={which} before={view?.original_text ?? ''} after={view?.replay_text ?? ''} />
      </section>
    );
  };
  return (
    <Dialog title="The original and its replay" class="wide" onClose={onClose}>
      {view ? (
        <>
          <section>
            <h3>Asked</h3>
            <LongText text={view.question ?? ''} lines={5} />
          </section>
          <div class="side-by-side">
            {side('before', view.call, 'Original')}
            {side('after', view.replay_id, report.targets[view.target]?.name ?? '')}
          </div>
          <p>
            <ResultBadge result={view.result} verdict={view.overruled ?? view.judged?.verdict} /> {view.error}
          </p>
          {view.result === 'different' && <Judging view={view} report={report} path={path} />}
        </>
      ) : (
        <Pending error={error} />
      )}
    </Dialog>
  );
}
