import type { CallView } from '../../server/api/views';
import { describeReasoning } from '../../server/record/summary-text';
import { Empty } from '../components/states';
import { clock } from '../lib/format';
import { here, navigate, useParam } from '../lib/router';
import { ReplayColumn, ResultColumn } from './result-column';

/** The original beside some of its replays. Any other of them can be brought in. */
export function Results({ original, runs }: { original: CallView; runs: string[] }) {
  const diff = useParam('diff') !== 'off';
  const others = original.children.filter(({ id, replay }) => replay && !runs.includes(id)).reverse();
  const show = (ids: string[]) => navigate(here({ runs: ids.join(',') }), true);
  if (!runs.length) return <Empty>This call has not been replayed. Choose models under Edit, and press Run.</Empty>;
  return (
    <div class="stack">
      <div class="row wrap">
        <label class="row grow">
          <input type="checkbox" checked={diff} onChange={() => navigate(here({ diff: diff ? 'off' : null }), true)} />
          Mark the words that differ from the original
        </label>
        {others.length > 0 && (
          <select
            aria-label="Add an earlier replay"
            value=""
            onChange={(event) => show([...runs, event.currentTarget.value])}
          >
            <option value="">Add an earlier replay</option>
            {others.map((call) => (
              <option key={call.id} value={call.id}>
                {[clock(call.started_at), call.model, describeReasoning(call)].filter(Boolean).join(' · ')}
              </option>
            ))}
          </select>
        )}
      </div>
      <div class="results">
        <ResultColumn view={original} />
        {runs.map((id) => (
          <ReplayColumn key={id} id={id} original={original} diff={diff} />
        ))}
      </div>
    </div>
  );
}
