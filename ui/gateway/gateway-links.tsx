import type { CallView } from '../../server/api/views';
import type { Summary } from '../../server/record/types';
import { CallCost, Outcome } from '../components/figures';
import { Fold } from '../components/fold';
import { duration, plural } from '../lib/format';
import { callLink, link } from '../lib/router';
import { ChangeList } from '../replay/changes';

/** A teammate's call without content has had them taken out. */
const Changes = ({ call: { gateway, instance } }: { call: Summary }) =>
  instance && !gateway?.changes?.length ? null : (
    <Fold title={plural(gateway?.changes?.length ?? 0, 'change')}>
      {() => <ChangeList changes={gateway?.changes ?? []} />}
    </Fold>
  );

/** From what a client sent the gateway to each attempt, and back. */
export function GatewayLinks({ view: { summary, children } }: { view: CallView }) {
  const { gateway } = summary;
  if (!gateway) return null;
  if (gateway.cached_from)
    return (
      <p class="notice">
        The gateway answered this from the log, at no cost, with the reply to{' '}
        <a href={link(callLink(gateway.cached_from))}>an identical request</a>.
      </p>
    );
  if (gateway.attempt) {
    return (
      <div class="notice">
        <p>
          This is what the provider received, in attempt {gateway.attempt} of{' '}
          <a href={link(callLink(gateway.call_id))}>a gateway call</a>
          {gateway.channel && `, on the channel ${gateway.channel}`}.
        </p>
        <Changes call={summary} />
      </div>
    );
  }
  const attempts = children.filter((call) => call.gateway);
  return (
    <div class="notice stack">
      <p>
        This is what the client sent the gateway, and got back.{' '}
        {attempts.length ? 'Its tokens and cost are on the attempts.' : 'No provider was called.'}
      </p>
      {attempts.map((call) => (
        <div key={call.id}>
          <p class="row wrap">
            <a href={link(callLink(call.id))}>Attempt {call.gateway?.attempt}</a>
            <b>
              {call.gateway?.channel ?? call.provider}/{call.model}
            </b>
            <Outcome call={call} />
            <span class="spacer" />
            <span>
              {duration(call.timing.total_ms)} · <CallCost call={call} />
            </span>
            <a href={link(callLink(call.id), { tab: 'request' })}>What it received</a>
          </p>
          <Changes call={call} />
        </div>
      ))}
    </div>
  );
}
