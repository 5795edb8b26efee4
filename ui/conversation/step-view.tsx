import type { Step } from '../../server/api/conversation-views';
import type { CallView } from '../../server/api/views';
import type { Summary } from '../../server/record/types';
import { CallCost, Outcome } from '../components/figures';
import { WhenNear } from '../components/fold';
import { Failure } from '../components/states';
import { ShareBar, tokenShares, tokenTotal } from '../components/tokens';
import { useJson } from '../lib/api';
import { clock } from '../lib/format';
import { useLiveParts } from '../lib/live';
import { callLink, link } from '../lib/router';
import { canDiff } from '../lib/shared-file';
import { Preamble } from '../transcript/preamble';
import { ReplyTurn, Turns } from '../transcript/turns';
import { Findings } from './findings';

function Content({ call }: { call: Summary }) {
  const { data: step, error } = useJson<Step>(`/api/records/${call.id}/step`, call.outcome);
  const { data: view } = useJson<CallView>(call.cache_miss?.at ? `/api/records/${call.id}/view` : undefined);
  const live = useLiveParts(call.outcome === 'open' ? call.id : undefined);
  if (!step) return error ? <Failure message={error} /> : <div class="placeholder" />;
  return (
    <>
      <Findings call={call} difference={view?.miss} />
      {step.opening && <Preamble prompt={step.opening} />}
      <Turns turns={step.input} />
      <ReplyTurn call={call} parts={live ?? step.parts} />
      {call.error && <Failure message={call.error.message} />}
    </>
  );
}

/** One call of a conversation: only what it added. */
export function StepView({ call, calls, numbers }: { call: Summary; calls: Summary[]; numbers: Map<string, number> }) {
  const number = numbers.get(call.id) ?? 0;
  const from = numbers.get(call.previous_id ?? '');
  const branches = !call.retry_of && from !== undefined && from !== number - 1;
  return (
    <section class="step" id={`call-${call.id}`}>
      <div class="step-head row">
        <a href={callLink(call.id)}>Call {number}</a>
        <span class="dim">{clock(call.started_at)}</span>
        {call.model !== calls[number - 2]?.model && <span class="dim subject">{call.model}</span>}
        {call.retry_of && <span class="badge">retry of call {numbers.get(call.retry_of)}</span>}
        {branches && <span class="badge warn">branch from call {from}</span>}
        {call.outcome !== 'ok' && <Outcome call={call} />}
        <span class="spacer" />
        {call.usage && (
          <span class="cell-tokens">
            <ShareBar shares={tokenShares(call.usage)} />
            <span>{tokenTotal(call.usage)}</span>
          </span>
        )}
        <CallCost call={call} />
        {call.previous_id && canDiff(call) && <a href={link('/ui/diff', { b: call.id })}>Diff</a>}
      </div>
      <WhenNear>{() => <Content call={call} />}</WhenNear>
    </section>
  );
}
