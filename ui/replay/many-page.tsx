import { useEffect, useRef, useState } from 'preact/hooks';
import type { ComparisonRow } from '../../server/replay/comparison';
import type { Progress } from '../../server/replay/replay-many';
import { BySubscription, NoPrice } from '../components/figures';
import { Empty, Failure } from '../components/states';
import { messageOf, send } from '../lib/api';
import { count, duration, percent, plural, usd, whole } from '../lib/format';
import { link, useParam } from '../lib/router';
import { TargetPicker } from './target-picker';
import { useTargets } from './use-targets';

async function* jsonLines<Line>(response: Response): AsyncGenerator<Line> {
  const reader = response.body?.pipeThrough(new TextDecoderStream()).getReader();
  let rest = '';
  for (let piece = await reader?.read(); piece?.value; piece = await reader?.read()) {
    const lines = (rest + piece.value).split('\n');
    rest = lines.pop() ?? '';
    for (const line of lines) yield JSON.parse(line);
  }
}

const Comparison = ({ rows }: { rows: ComparisonRow[] }) => (
  <table class="data">
    <thead>
      <tr>
        {['Model', 'Calls', 'Errors', 'Cost', '1st token', 'Duration', 'Reasoning', 'Same tools'].map((title) => (
          <th key={title}>{title}</th>
        ))}
      </tr>
    </thead>
    <tbody>
      {rows.map((row) => (
        <tr key={row.name}>
          <td>
            {row.name} <NoPrice count={row.unpriced} /> <BySubscription totals={row} />
          </td>
          {[
            whole(row.calls),
            whole(row.errors),
            usd(row.cost_usd),
            duration(row.first_token_ms),
            duration(row.duration_ms),
            count(row.reasoning_tokens),
            percent(row.same_tools),
          ].map((cell, index) => (
            <td key={index}>{cell}</td>
          ))}
        </tr>
      ))}
    </tbody>
  </table>
);

export function ManyPage() {
  const q = useParam('q');
  const choice = useTargets();
  const { targets } = choice;
  const [limit, setLimit] = useState('');
  const [state, setState] = useState<{
    dry: boolean;
    since: string;
    progress?: Progress;
    notes: string[];
    error?: string;
    stopped?: boolean;
  }>();
  const job = useRef<AbortController>(undefined);

  async function start(dry: boolean) {
    job.current?.abort();
    job.current = new AbortController();
    const { signal } = job.current;
    let next: NonNullable<typeof state> = { dry, since: new Date().toISOString(), notes: [] };
    setState(next);
    try {
      const body = { q, targets, dry_run: dry, max_cost: limit && !dry ? Number(limit) : undefined };
      for await (const progress of jsonLines<Progress>(await send('/api/replays', 'POST', body, signal))) {
        next = { ...next, progress, notes: progress.note ? [...next.notes.slice(-4), progress.note] : next.notes };
        setState(next);
      }
    } catch (error) {
      if (!signal.aborted) setState({ ...next, error: messageOf(error) });
    }
  }

  function stop() {
    job.current?.abort();
    setState((last) => last && { ...last, stopped: true });
  }

  useEffect(() => {
    if (targets.length) start(true);
    else setState(undefined);
    return () => job.current?.abort();
  }, [q, JSON.stringify(targets)]);

  const progress = state?.progress;
  const result = progress?.result;
  const sending = state && !state.dry && !result && !state.error && !state.stopped;
  return (
    <div class="workbench">
      <aside class="stack">
        <h1>Replay many</h1>
        <p class="subject">
          <a href={link('/ui/', { q })}>{q || 'Every chat call'}</a>
        </p>
        <TargetPicker choice={choice} />
        <h2>Spend at most</h2>
        <input
          type="number"
          min={0}
          step={0.5}
          aria-label="Most dollars to spend"
          placeholder="Dollars; empty for no limit"
          onInput={(event) => setLimit(event.currentTarget.value)}
        />
        {sending ? (
          <button type="button" onClick={stop}>
            Stop
          </button>
        ) : (
          <button type="button" class="primary" disabled={!progress || !targets.length} onClick={() => start(false)}>
            Run {progress && plural(progress.total, 'replay')}
          </button>
        )}
      </aside>
      <div class="scroll padded sunken">
        {!state && (
          <Empty>Choose one or more models to see the likely cost. Nothing is sent until you press Run.</Empty>
        )}
        {state?.error && <Failure message={state.error} />}
        {state && progress && (
          <section class="card stack">
            <h2>
              {state.dry
                ? `${plural(progress.total - progress.skipped, 'replay')} would cost about ${usd(progress.spent_usd)}`
                : `${whole(progress.done)} of ${whole(progress.total)} done, for ${usd(progress.spent_usd)}`}
            </h2>
            {!result && !state.stopped && <progress aria-label="Progress" value={progress.done} max={progress.total} />}
            {state.dry && (
              <p class="dim">
                At each original's token counts, with nothing cached.
                {Boolean(result?.unpriced) && ` ${result?.unpriced} more have no price.`}
              </p>
            )}
            {sending && <p class="dim">Leaving this page stops the run.</p>}
            {state.notes.map((note, index) => (
              <p key={index} class="aside">
                {note}
              </p>
            ))}
            {progress.skipped > 0 && <p class="notice warn">{plural(progress.skipped, 'replay')} cannot be made.</p>}
            {result && result.over_budget > 0 && (
              <p class="notice warn">{plural(result.over_budget, 'replay')} did not fit under the limit.</p>
            )}
            {result && !state.dry && <Comparison rows={result.rows} />}
            {!state.dry && (
              <p>
                {result && 'Times are medians. '}
                <a href={link('/ui/', { q: `is:replay since:${state.since}` })}>See the replays</a>
              </p>
            )}
          </section>
        )}
      </div>
    </div>
  );
}
