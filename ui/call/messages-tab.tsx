import type { CallView } from '../../server/api/views';
import { parametersOf } from '../../server/formats/parameters';
import { Fold } from '../components/fold';
import { Empty, Failure } from '../components/states';
import { Findings } from '../conversation/findings';
import { GatewayLinks } from '../gateway/gateway-links';
import { plural } from '../lib/format';
import { here } from '../lib/router';
import { ReplayLinks } from '../replay/replay-links';
import { Preamble } from '../transcript/preamble';
import { ReplyTurn, Turns } from '../transcript/turns';

export function MessagesTab({ view }: { view: CallView }) {
  const { summary, prompt, parts } = view;
  if (view.withheld)
    return (
      <div class="transcript">
        <GatewayLinks view={view} />
        <Findings call={summary} />
        <Empty>
          The text of this call stayed on {summary.instance}. It is sent only from an instance whose config has{' '}
          <code>team.content: true</code>.
        </Empty>
      </div>
    );
  if (summary.format === 'other') {
    return (
      <Empty>
        This is not a model format that Tapline reads. Its bytes are under{' '}
        <a href={here({ tab: 'request' })}>Request</a> and <a href={here({ tab: 'response' })}>Response</a>.
      </Empty>
    );
  }
  // History that no earlier call showed is folded too, once it is long.
  const old = summary.seen_turns || (prompt.turns.length > 3 ? prompt.turns.length - 1 : 0);
  return (
    <div class="transcript">
      {!summary.instance && <ReplayLinks view={view} />}
      <GatewayLinks view={view} />
      <Findings call={summary} difference={view.miss} />
      <p class="chips parameters">
        {parametersOf(prompt).map(([name, value]) => (
          <span key={name} class="chip" title={value.slice(0, 1000)}>
            <span class="dim">{name}</span> {value.length > 32 ? `${value.slice(0, 32)}…` : value}
          </span>
        ))}
      </p>
      <Preamble prompt={prompt} />
      {old > 0 && (
        <Fold
          title={
            <>
              <b>History</b> <span class="dim">{plural(old, 'earlier turn')}</span>
            </>
          }
        >
          {() => <Turns turns={prompt.turns} to={old} />}
        </Fold>
      )}
      <Turns turns={prompt.turns} from={old} />
      <ReplyTurn call={summary} parts={parts} />
      {summary.error && <Failure message={`${summary.error.type}: ${summary.error.message}`} />}
    </div>
  );
}
