import { useState } from 'preact/hooks';
import type { ReplayAnswer } from '../../server/api/replay-routes';
import { useView } from '../call/use-view';
import { Empty, Failure, Pending } from '../components/states';
import { api, messageOf } from '../lib/api';
import { plural } from '../lib/format';
import { callLink, here, navigate, useParam } from '../lib/router';
import { PreviewCard } from './preview-card';
import { type Edits, PromptEditor } from './prompt-editor';
import { ReplayColumn, ResultColumn } from './result-column';
import { TargetPicker } from './target-picker';
import { labelOf, useTargets } from './use-targets';

export function ReplayPage({ id }: { id: string }) {
  const { data: original, error } = useView(id);
  const choice = useTargets();
  const runs = useParam('runs').split(',').filter(Boolean);
  const diff = useParam('diff') !== 'off';
  const [edits, setEdits] = useState<Edits>();
  const [failures, setFailures] = useState<string[]>([]);
  const [starting, setStarting] = useState(false);
  if (!original) return <Pending error={error} />;
  const { summary } = original;
  const requests = choice.targets.map((target) => {
    // The call as it was is sent as it was. Any other streams, so that it can be watched.
    const same = target.provider === summary.provider && target.model === summary.requested_model;
    return { ...target, edits, stream: same && !target.reasoning && !edits ? undefined : true };
  });
  const running = original.children.filter((call) => call.outcome === 'open' && runs.includes(call.id));

  async function run() {
    setStarting(true);
    const results = await Promise.allSettled(
      requests.map((request) => api<ReplayAnswer>(`/api/records/${id}/replay`, 'POST', { ...request, wait: false })),
    );
    setFailures([
      ...new Set(results.flatMap((result) => (result.status === 'rejected' ? [messageOf(result.reason)] : []))),
    ]);
    navigate(
      here({ runs: results.flatMap((result) => (result.status === 'fulfilled' ? [result.value.id] : [])).join(',') }),
    );
    setStarting(false);
  }

  function edit(next: Edits) {
    setEdits(next);
    navigate(here({ runs: null }), true);
  }

  return (
    <div class="workbench">
      <aside class="stack">
        <h1>Replay</h1>
        <p class="subject">
          <a href={callLink(id)}>{original.summary.model}</a> <span class="dim">{original.summary.preview.input}</span>
        </p>
        <TargetPicker choice={choice} />
        <PromptEditor prompt={original.prompt} edits={edits} onChange={edit} />
        {running.length > 0 ? (
          <button
            type="button"
            onClick={() => Promise.all(running.map((call) => api(`/api/records/${call.id}/stop`, 'POST')))}
          >
            Stop all
          </button>
        ) : (
          <button type="button" class="primary" disabled={!requests.length || starting} onClick={run}>
            Run {requests.length > 0 && plural(requests.length, 'replay')}
          </button>
        )}
      </aside>
      <div class="scroll padded sunken">
        <div class="stack">
          {failures.map((message) => (
            <Failure key={message} message={message} />
          ))}
          {runs.length > 0 ? (
            <>
              <label class="row">
                <input
                  type="checkbox"
                  checked={diff}
                  onChange={() => navigate(here({ diff: diff ? 'off' : null }), true)}
                />
                Mark the words that differ from the original
              </label>
              <div class="results">
                <ResultColumn view={original} />
                {runs.map((replay) => (
                  <ReplayColumn key={replay} id={replay} original={original} diff={diff} />
                ))}
              </div>
            </>
          ) : (
            requests.map((request) => <PreviewCard key={labelOf(request)} id={id} request={request} />)
          )}
          {!runs.length && !requests.length && (
            <Empty>
              Choose one or more models. You will see what has to change, and the likely cost, before anything is sent.
            </Empty>
          )}
        </div>
      </div>
    </div>
  );
}
