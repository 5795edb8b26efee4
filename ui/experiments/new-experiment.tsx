import { useEffect, useState } from 'preact/hooks';
import type { Experiments } from '../../server/replay/experiments/experiments';
import type { Report } from '../../server/replay/experiments/report';
import { Figure } from '../components/figures';
import { Empty, Failure } from '../components/states';
import { api, messageOf } from '../lib/api';
import { plural, usd, whole } from '../lib/format';
import { here, link, navigate, useParam } from '../lib/router';
import { MissingKey } from '../replay/missing-key';
import { TargetPicker } from '../replay/target-picker';
import { fullName, useTargets } from '../replay/use-targets';

type Estimate = Awaited<ReturnType<Experiments['estimate']>>;

const USUAL_SAMPLE = '50';
/** The new system prompt is too long for the address, and must still survive Back. */
const DRAFT = 'tapline.system-prompt';
const TYPING_MS = 300;

/** Undefined until the estimate for this very request is whole. */
function useEstimate(wanted: object | undefined, version: number): { estimate?: Estimate; error?: string } {
  const key = JSON.stringify([wanted, version]);
  const [last, setLast] = useState<{ key: string; estimate?: Estimate; error?: string }>();
  useEffect(() => {
    if (!wanted) return;
    const leaving = new AbortController();
    const timer = setTimeout(
      () =>
        api<Estimate>('/api/experiments', 'POST', { ...wanted, dry_run: true }, leaving.signal).then(
          (estimate) => setLast({ key, estimate }),
          (error) => leaving.signal.aborted || setLast({ key, error: messageOf(error) }),
        ),
      TYPING_MS,
    );
    return () => {
      clearTimeout(timer);
      leaving.abort();
    };
  }, [key]);
  return last?.key === key ? last : {};
}

/** A field whose value is kept in the address. */
function Field({
  name,
  label,
  initial = '',
  ...rest
}: {
  name: string;
  label: string;
  initial?: string;
  placeholder: string;
  list?: string;
  inputMode?: 'decimal';
}) {
  const [value] = useState(useParam(name) || initial);
  return (
    <label class="field">
      {label}
      <input
        {...(rest as { placeholder: string })}
        defaultValue={value === 'all' ? '' : value}
        onInput={({ currentTarget }) =>
          navigate(here({ [name]: currentTarget.value.trim() || (initial && 'all') }), true)
        }
      />
    </label>
  );
}

export function NewExperiment() {
  const [q, judgeName, criteria, cap] = ['q', 'judge', 'criteria', 'cap'].map(useParam);
  const sample = useParam('sample') || USUAL_SAMPLE;
  const choice = useTargets();
  const [system, setSystem] = useState(sessionStorage.getItem(DRAFT) ?? '');
  useEffect(() => sessionStorage.setItem(DRAFT, system), [system]);
  const keepsOwn = Boolean(useParam('own'));
  const [starting, setStarting] = useState<{ error?: string }>();

  const prompts = system ? [...(keepsOwn ? [undefined] : []), { system }] : [undefined];
  const [provider, model] = judgeName?.split(/\/(.*)/s) ?? [];
  const wanted = {
    q,
    targets: choice.targets.flatMap((target) => prompts.map((edits) => ({ ...target, edits }))),
    sample: sample === 'all' ? undefined : sample,
    judge: provider ? { provider, model, criteria: criteria || undefined } : undefined,
    max_cost: cap?.replace(/^\$/, '') || undefined,
  };
  const { estimate, error } = useEstimate(
    wanted.targets.length ? wanted : undefined,
    choice.providers.filter(({ key }) => key).length,
  );
  const isReady = estimate && !estimate.missing_keys.length && estimate.skipped < estimate.total;

  function run() {
    setStarting({});
    api<Report>('/api/experiments', 'POST', { ...wanted, as_of: estimate?.as_of }).then(
      ({ id }) => {
        sessionStorage.removeItem(DRAFT);
        navigate(`/ui/experiments/${id}`);
      },
      (failure) => setStarting({ error: messageOf(failure) }),
    );
  }

  return (
    <div class="workbench">
      <aside class="stack">
        <h1>New experiment</h1>
        <p class="subject">
          <a href={link('/ui/', { q })}>{q || 'Every chat call'}</a>
        </p>
        <TargetPicker choice={choice} />
      </aside>
      <div class="scroll padded sunken">
        <div class="stack experiment-form">
          <section class="card stack">
            <div class="fields">
              <Field
                name="sample"
                label="Calls to sample"
                initial={USUAL_SAMPLE}
                placeholder="All"
                inputMode="decimal"
              />
              <Field name="cap" label="Most dollars to spend" placeholder="No limit" inputMode="decimal" />
              <Field
                name="judge"
                label="Judge, for replies that differ"
                placeholder="None, or provider/model"
                list="judges"
              />
              <Field name="criteria" label="What the judge looks for" placeholder="Correct, and does what was asked" />
            </div>
            <datalist id="judges">
              {choice.models.map((known) => (
                <option key={fullName(known)} value={fullName(known)} />
              ))}
            </datalist>
            <label class="field">
              New system prompt
              <textarea
                rows={6}
                value={system}
                placeholder="Empty keeps each call's own"
                onInput={({ currentTarget }) => setSystem(currentTarget.value)}
              />
            </label>
            {system && (
              <label class="row">
                <input
                  type="checkbox"
                  checked={keepsOwn}
                  onChange={() => navigate(here({ own: keepsOwn ? null : 'true' }), true)}
                />
                Also try each model with the calls' own prompts
              </label>
            )}
          </section>
          <section class="card stack" aria-label="Estimate">
            {!wanted.targets.length ? (
              <Empty>Choose one or more models to see the likely cost. Nothing is sent until you press Run.</Empty>
            ) : error ? (
              <Failure message={error} />
            ) : estimate ? (
              <EstimateView estimate={estimate} onKey={choice.refreshKeys} />
            ) : (
              <Empty>Adding up the cost…</Empty>
            )}
            {starting?.error && <Failure message={starting.error} />}
            <div class="row">
              <button type="button" class="primary" disabled={!isReady || (starting && !starting.error)} onClick={run}>
                Run {estimate && plural(estimate.total - estimate.skipped, 'replay')}
              </button>
              <span class="dim">It goes on if you leave the page.</span>
            </div>
          </section>
        </div>
      </div>
    </div>
  );
}

function EstimateView({ estimate, onKey }: { estimate: Estimate; onKey: () => void }) {
  const { calls, matching, judge_cost_usd, unpriced, skipped } = estimate;
  return (
    <>
      <div class="figures">
        <Figure label="Would cost about" note="at the originals' token counts, with nothing cached">
          {usd(estimate.estimated_cost_usd)}
        </Figure>
        <Figure label="Calls" note={calls < matching && `of ${whole(matching)}, one from each conversation first`}>
          {whole(calls)}
        </Figure>
        {judge_cost_usd > 0 && (
          <Figure label="The judge's share" note="if every reply differs">
            {usd(judge_cost_usd)}
          </Figure>
        )}
      </div>
      {estimate.caveats.map((caveat) => (
        <p key={caveat} class="notice warn">
          {caveat}
        </p>
      ))}
      {unpriced > 0 && (
        <p class="notice warn">
          The estimate leaves out {plural(unpriced, 'call')} with <a href="/ui/prices">no price</a>.
        </p>
      )}
      {skipped > 0 && (
        <div class="notice warn">
          {plural(skipped, 'replay')} cannot be made.
          {estimate.notes.map((note, index) => (
            <p key={index}>{note}</p>
          ))}
        </div>
      )}
      {estimate.missing_keys.map((provider) => (
        <MissingKey key={provider} provider={provider} onSaved={onKey} />
      ))}
    </>
  );
}
