import { isChatFormat, isFetch } from '../../server/formats/kinds';
import { describeReasoning } from '../../server/record/summary-text';
import type { Summary } from '../../server/record/types';
import { formatUnits } from '../../server/support/units';
import { CopyButton } from '../components/copy-button';
import { DangerButton } from '../components/dialog';
import { CallCost, Outcome } from '../components/figures';
import { ShareButton } from '../components/share-button';
import { Legend, ShareBar, tokenShares } from '../components/tokens';
import { api } from '../lib/api';
import { duration, moment, whole } from '../lib/format';
import { here, link, narrowed, navigate, term } from '../lib/router';
import { canDiff } from '../lib/shared-file';
import { Note, Star } from './marks';

function Labels({ call }: { call: Summary }) {
  const { user, session, properties } = call.labels;
  const labels = [
    ['instance', call.instance],
    ['user', user],
    ['session', session],
    ['run', call.run],
    ...Object.entries(properties).map(([name, value]) => [`property.${name}`, value]),
  ];
  return (
    <>
      {labels.map(
        ([key, value]) =>
          key &&
          value && (
            <a key={key} class="chip" href={narrowed(term(key, value))}>
              <span class="dim">{key.replace('property.', '')}</span> {value}
            </a>
          ),
      )}
    </>
  );
}

/** Each needs the call to be in this instance's log. */
function Actions({ call, isChat, list }: { call: Summary; isChat: boolean; list: string }) {
  const path = `/api/records/${call.id}`;
  return (
    <>
      {isChat && (
        <a class="button primary" href={`/ui/replay/${call.id}`}>
          Replay
        </a>
      )}
      <ShareButton path={path} />
      {call.method !== 'WS' && (
        <CopyButton label="Copy as curl" text={async () => (await api<{ command: string }>(`${path}/curl`)).command} />
      )}
      {call.outcome !== 'open' && (
        <DangerButton
          label="Delete"
          question="Delete this call?"
          detail="It will be removed from the disk. This cannot be undone."
          action={() => api(path, 'DELETE').then(() => navigate(list))}
        />
      )}
    </>
  );
}

export function CallHeader({ call }: { call: Summary }) {
  const list = here({ tab: null }, '/ui/');
  const reasoning = describeReasoning(call);
  const isChat = isChatFormat(call.format) && !isFetch(call);
  const threaded = isChat && call.provider !== 'gateway';
  return (
    <div class="call-header">
      <div class="row wrap">
        {!call.instance && <Star call={call} />}
        <h1>{call.model ?? `${call.method} ${call.path.split('?')[0]}`}</h1>
        <Outcome call={call} />
        <span class="spacer" />
        <span class="row live-only">
          {!call.instance && <Actions call={call} isChat={isChat} list={list} />}
          <a class="button quiet" href={list} aria-label="Close the call" title="Close (Esc)">
            ✕
          </a>
        </span>
      </div>
      <div class="row wrap dim">
        <span>
          {call.provider} · {moment(call.started_at)}
          {reasoning && ` · reasoning ${reasoning}`}
        </span>
        <code class="call-id" title="The call's id">
          {call.id}
        </code>
        {call.cost?.paid_by === 'subscription' && <span class="badge">subscription</span>}
        {call.played_back && <span class="badge">played back</span>}
        <Labels call={call} />
        {threaded && call.instance && (
          <a href={link('/ui/', { q: term('conversation', call.conversation_id) })}>Conversation</a>
        )}
        {threaded && !call.instance && (
          <a href={link(`/ui/conversations/${call.conversation_id}`, { at: call.previous_id && call.id })}>
            Conversation
          </a>
        )}
        {threaded && canDiff(call) && <a href={link('/ui/diff', { b: call.id })}>Diff</a>}
      </div>
      {call.instance ? call.note && <p class="notice">{call.note}</p> : <Note call={call} />}
      {call.advice && <p class="notice">{call.advice}</p>}
      {!call.usage && call.units && (
        <div class="row">
          {formatUnits(call.units)}
          <span class="spacer" />
          <b>
            {duration(call.timing.total_ms)} · <CallCost call={call} />
          </b>
        </div>
      )}
      {call.usage && (
        <>
          <ShareBar shares={tokenShares(call.usage)} />
          <div class="row wrap">
            <Legend
              shares={tokenShares(call.usage)}
              format={(value) => `${call.usage?.source === 'estimated' ? '~' : ''}${whole(value)}`}
            />
            <span class="spacer" />
            <b>
              {duration(call.timing.total_ms)} · <CallCost call={call} />
            </b>
          </div>
        </>
      )}
    </div>
  );
}
