import type { OutlineStep } from '../../server/api/agent-outline';
import { spendOn } from '../../server/record/spend';
import { CallCost, Outcome, Spend } from '../components/figures';
import { duration, plural } from '../lib/format';
import { here, link } from '../lib/router';

/** A longer wait, as for a person to answer, is drawn as this long, so that the steps stay visible. */
const LONGEST_GAP_MS = 30_000;

/** Where each step starts on the axis, and where the axis ends. */
function placeInTime(steps: OutlineStep[]): { starts: Map<OutlineStep, number>; end: number; shortened: boolean } {
  const startOf = ({ call }: OutlineStep) => Date.parse(call.started_at);
  const ordered = steps.toSorted((a, b) => startOf(a) - startOf(b));
  const starts = new Map<OutlineStep, number>();
  const first = ordered[0] ? startOf(ordered[0]) : 0;
  let [skipped, end] = [first, 0];
  for (const step of ordered) {
    skipped += Math.max(0, startOf(step) - skipped - end - LONGEST_GAP_MS);
    starts.set(step, startOf(step) - skipped);
    end = Math.max(end, startOf(step) - skipped + (step.call.timing.total_ms ?? 0));
  }
  return { starts, end: end || 1, shortened: skipped > first };
}

export function Outline({ steps }: { steps: OutlineStep[] }) {
  const { starts, end, shortened } = placeInTime(steps);
  const costs = steps.map(({ call }) => call.cost?.total_usd ?? 0);
  const costliest = steps.length > 1 ? costs.indexOf(Math.max(...costs)) : -1;
  const share = (ms: number | null = 0) => `${((ms ?? 0) / end) * 100}%`;
  return (
    <section class="card outline" aria-label="Outline">
      <div class="outline-row dim">
        <h2>
          {plural(steps.length, 'step')}{' '}
          <span class="dim">{steps.some(({ depth }) => depth) && 'with sub-agents'}</span>
        </h2>
        <span class="axis">
          <span>0</span>
          <span title={shortened ? 'Waits of over 30 s are drawn as 30 s.' : undefined}>
            {shortened ? 'long waits shortened' : duration(end)}
          </span>
        </span>
        <span />
        <b>
          <Spend totals={spendOn(steps.map(({ call }) => call))} />
        </b>
      </div>
      <div class="outline-steps">
        {steps.map((step, index) => {
          const { call, number, depth } = step;
          const href = depth
            ? link(`/ui/conversations/${call.conversation_id}`, { at: call.id })
            : here({ at: call.id });
          return (
            <div key={call.id} class="outline-row">
              <a href={href} class="subject" style={{ paddingLeft: `${depth * 14}px` }}>
                <span class="dim">{depth ? `↳ ${call.agent?.slice(0, 12)} ${number}` : number}</span>{' '}
                {call.outcome !== 'ok' && <Outcome call={call} />}{' '}
                {call.cache_miss && <span class="badge warn">cache miss</span>}{' '}
                {call.tools_called.length ? <code>{call.tools_called.join(', ')}</code> : call.preview.output}
              </a>
              <span class="lane">
                <span
                  class={call.outcome === 'error' ? 'fill-bad' : depth ? 'fill-teal-light' : 'fill-teal'}
                  style={{ marginLeft: share(starts.get(step)), width: share(call.timing.total_ms) }}
                />
              </span>
              <span class="dim">{duration(call.timing.total_ms)}</span>
              {index === costliest ? (
                <b title="The step that cost most">
                  <CallCost call={call} />
                </b>
              ) : (
                <CallCost call={call} />
              )}
            </div>
          );
        })}
      </div>
    </section>
  );
}
