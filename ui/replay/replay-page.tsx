import { useMemo, useState } from 'preact/hooks';
import type { ReplayAnswer } from '../../server/api/replay-routes';
import type { CallView } from '../../server/api/views';
import { isChatFormat } from '../../server/formats/kinds';
import { useView } from '../call/use-view';
import { Empty, Failure, Pending } from '../components/states';
import { api, messageOf } from '../lib/api';
import { plural } from '../lib/format';
import { callLink, here, navigate, useParam } from '../lib/router';
import { useDraft } from './draft';
import { EditorContext } from './draft-fields';
import { MissingKey, PastedKey } from './missing-key';
import { PreviewCard } from './preview-card';
import { PromptEditor } from './prompt-editor';
import { readDraft } from './read-draft';
import { Results } from './results';
import { TargetPicker } from './target-picker';
import { fullName, labelOf, useTargets } from './use-targets';

/** How many earlier replays are shown when the address names none. */
const LATEST = 4;

export function ReplayPage({ id }: { id: string }) {
  const { data: original, error } = useView(id);
  return original ? <Playground original={original} /> : <Pending error={error} />;
}

function Playground({ original }: { original: CallView }) {
  const { summary, prompt, children } = original;
  const { id } = summary;
  const choice = useTargets(fullName({ provider: summary.provider, model: summary.requested_model ?? undefined }));
  const { draft, change, kept } = useDraft(id);
  const { edits, problems } = useMemo(() => readDraft(prompt, draft), [prompt, draft]);
  const [failures, setFailures] = useState<string[]>([]);
  const [starting, setStarting] = useState(false);

  const named = useParam('runs').split(',').filter(Boolean);
  const editing = (useParam('tab') || (named.length ? 'results' : 'edit')) === 'edit';
  const runs = named.length ? named : children.flatMap((call) => (call.replay ? [call.id] : [])).slice(-LATEST);
  const running = children.filter((call) => call.outcome === 'open' && runs.includes(call.id));

  const requests = choice.targets.map((target) => {
    // The call as it was is sent as it was. Any other streams, so that it can be watched.
    const same = target.provider === summary.provider && (target.model ?? null) === summary.requested_model;
    return { ...target, edits, stream: same && !target.reasoning && !edits ? undefined : true };
  });
  const asked = choice.providers.filter(({ name }) => requests.some(({ provider }) => provider === name));
  const keyless = asked.filter(({ key }) => !key).map(({ name }) => name);
  const faults = Object.values(problems);
  const obstacle = faults.length
    ? 'An edit is not valid.'
    : keyless.length
      ? `No key for ${keyless.join(', ')}.`
      : !requests.length && 'No model is chosen.';

  async function run() {
    setStarting(true);
    const results = await Promise.allSettled(
      requests.map((request) => api<ReplayAnswer>(`/api/records/${id}/replay`, 'POST', { ...request, wait: false })),
    );
    setFailures([
      ...new Set(results.flatMap((result) => (result.status === 'rejected' ? [messageOf(result.reason)] : []))),
    ]);
    const started = results.flatMap((result) => (result.status === 'fulfilled' ? [result.value.id] : []));
    if (started.length) navigate(here({ runs: started.join(','), tab: null }));
    setStarting(false);
  }

  return (
    <>
      <div class="toolbar playground-bar">
        <h1>Replay</h1>
        <nav class="tabs" aria-label="Replay">
          <a href={here({ tab: 'edit' })} aria-current={editing ? 'page' : undefined}>
            Edit
          </a>
          <a href={here({ tab: 'results' })} aria-current={editing ? undefined : 'page'}>
            Results{runs.length > 0 && ` (${runs.length})`}
          </a>
        </nav>
        <p class="subject grow">
          <a href={callLink(id)}>{summary.model ?? 'The original'}</a> <span class="dim">{summary.preview.input}</span>
        </p>
        <span class="dim" role="status">
          {obstacle}
        </span>
        {running.length > 0 ? (
          <button
            type="button"
            onClick={() => Promise.all(running.map((call) => api(`/api/records/${call.id}/stop`, 'POST')))}
          >
            Stop all
          </button>
        ) : (
          <button type="button" class="primary" disabled={Boolean(obstacle) || starting} onClick={run}>
            Run {requests.length > 0 && plural(requests.length, 'replay')}
          </button>
        )}
      </div>
      {failures.map((message) => (
        <Failure key={message} message={message} />
      ))}
      {!kept && <Failure message="The browser cannot store these edits, so they will be lost if you leave the page." />}
      {editing ? (
        <div class="workbench playground">
          <aside class="stack">
            <TargetPicker choice={choice} />
          </aside>
          <section class="scroll padded sunken" aria-label="Prompt">
            {isChatFormat(summary.format) ? (
              <EditorContext.Provider value={{ draft, change, problems }}>
                <PromptEditor prompt={prompt} />
              </EditorContext.Provider>
            ) : (
              <Empty>This is not a chat call, so it can only be sent again as it was.</Empty>
            )}
          </section>
          <section class="scroll padded sunken previews" aria-label="What will be sent">
            <div class="stack">
              <h2>What will be sent</h2>
              {keyless.map((name) => (
                <MissingKey key={name} provider={name} onSaved={choice.refreshKeys} />
              ))}
              {asked.map(
                ({ name, key }) =>
                  key === 'pasted' && <PastedKey key={name} provider={name} onForgotten={choice.refreshKeys} />,
              )}
              {faults.map((message) => (
                <Failure key={message} message={message} />
              ))}
              {!faults.length &&
                requests.map((request) => (
                  <PreviewCard
                    key={labelOf(request)}
                    id={id}
                    request={request}
                    keyless={keyless.includes(request.provider)}
                  />
                ))}
              {!requests.length && (
                <Empty>Choose a model. You will see what has to change, and the likely cost, before it is sent.</Empty>
              )}
            </div>
          </section>
        </div>
      ) : (
        <div class="scroll padded sunken">
          <Results original={original} runs={runs} />
        </div>
      )}
    </>
  );
}
