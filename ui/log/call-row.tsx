import { outcomeText } from '../../server/record/summary-text';
import type { Summary } from '../../server/record/types';
import { formatUnits } from '../../server/support/units';
import { CallCost, Outcome, Unknown, whyNoCost } from '../components/figures';
import { ShareBar, tokenShares, tokenTotal } from '../components/tokens';
import { clock, duration, moment } from '../lib/format';
import { callLink, here, narrowed, term } from '../lib/router';

const Filter = ({ name, value, class: look }: { name: string; value: string; class?: string }) => (
  <a
    class={`filter ${look ?? ''}`}
    tabIndex={-1}
    href={narrowed(term(name, value))}
    title={`Show only ${term(name, value)}`}
  >
    {value}
  </a>
);

export function CallRow({ call, selected }: { call: Summary; selected: boolean }) {
  const { usage, timing, preview } = call;
  const unfinished = call.outcome === 'open' ? 'The call has not ended yet.' : undefined;
  const reply = preview.output || call.error?.message;
  return (
    <div class={`call-row ${selected ? 'selected' : ''}`}>
      <time class="cell-time dim" title={moment(call.started_at)}>
        {clock(call.started_at)}
      </time>
      <span class="cell-model">
        <Filter name="provider" value={call.provider} class="dim" />{' '}
        {call.model && <Filter name="model" value={call.model} />}
      </span>
      <a class="cell-outcome filter" tabIndex={-1} href={narrowed(term('outcome', call.outcome))}>
        <Outcome call={call} />
      </a>
      <a class="cell-preview" href={here({}, callLink(call.id))} aria-current={selected || undefined}>
        {call.instance && <b class="instance">{call.instance}</b>}
        {call.played_back && <span class="badge">played back</span>}
        {call.starred && (
          <b class="star" title="Starred">
            ★
          </b>
        )}
        {call.note && (
          <span class="badge" title={call.note}>
            note
          </span>
        )}
        {call.outcome === 'ok' && outcomeText(call) !== 'ok' && <span class="badge warn">{outcomeText(call)}</span>}
        {call.replay && <span class="badge">{call.replay.judge ? 'judge' : 'replay'}</span>}
        {call.gateway?.attempt ? (
          <span class="badge">attempt {call.gateway.attempt}</span>
        ) : (
          call.retry_of && <span class="badge">retry</span>
        )}
        {call.gateway && !call.gateway.attempt && (
          <span class="badge">{call.gateway.cached_from ? 'from the log' : 'gateway'}</span>
        )}
        {call.job?.counted_in && <span class="badge">counted before</span>}
        {call.cache_miss && <span class="badge warn">cache miss</span>}
        {call.lost_reasoning && <span class="badge warn">reasoning {call.lost_reasoning.kind}</span>}
        <span>{preview.input || `${call.method} ${call.path}`}</span>
        {reply && <span class="dim">→ {reply}</span>}
      </a>
      <span class="cell-tokens">
        {usage ? (
          <>
            <ShareBar shares={tokenShares(usage)} />
            <span>{tokenTotal(usage)}</span>
          </>
        ) : call.units ? (
          <span class="dim">{formatUnits(call.units).split(',')[0]}</span>
        ) : (
          <Unknown why={whyNoCost(call)} />
        )}
      </span>
      <span class="cell-first">
        {timing.first_token_ms === null ? (
          <Unknown why={unfinished ?? 'No token came.'} />
        ) : (
          duration(timing.first_token_ms)
        )}
      </span>
      <span class="cell-duration">{unfinished ? <Unknown why={unfinished} /> : duration(timing.total_ms)}</span>
      <span class="cell-cost">
        <CallCost call={call} />
      </span>
    </div>
  );
}
