import type { CallView } from '../../server/api/views';
import { describeReasoning } from '../../server/record/summary-text';
import type { Summary } from '../../server/record/types';
import { toolCallsOf } from '../../server/replay/agreement';
import { useView } from '../call/use-view';
import { Outcome } from '../components/figures';
import { Fold } from '../components/fold';
import { Failure, Pending } from '../components/states';
import { ShareBar, tokenShares } from '../components/tokens';
import { WordDiff } from '../components/word-diff';
import { api } from '../lib/api';
import { duration, plural, usd, whole } from '../lib/format';
import { callLink } from '../lib/router';
import { PartView } from '../transcript/part-view';
import { REPLY_LINES, ReplyParts } from '../transcript/turns';
import { ChangeList } from './changes';

type Measure = [label: string, read: (call: Summary) => number | null | undefined, format: typeof usd];

const MEASURES: Measure[] = [
  ['Cost', (call) => call.cost?.total_usd, usd],
  ['First token', (call) => call.timing.first_token_ms, duration],
  ['Duration', (call) => call.timing.total_ms, duration],
  ['Input tokens', (call) => call.usage?.input_tokens, whole],
  ['Reasoning tokens', (call) => call.usage?.reasoning_tokens, whole],
  ['Output tokens', (call) => call.usage?.output_tokens, whole],
];

const answerOf = ({ parts }: CallView) => parts.flatMap((part) => (part.type === 'text' ? [part.text] : [])).join('');
const toolsOf = ({ summary }: CallView) => summary.tools_called.toSorted().join(', ');

function ToolsVerdict({ view, original }: { view: CallView; original: CallView }) {
  if (view.summary.outcome !== 'ok' || !(toolsOf(view) || toolsOf(original))) return null;
  if (toolsOf(view) !== toolsOf(original)) return <span class="badge warn">other tools</span>;
  if (toolCallsOf(view.parts) !== toolCallsOf(original.parts)) return <span class="badge warn">other arguments</span>;
  return <span class="badge good">same tool calls</span>;
}

function Measures({ call, original }: { call: Summary; original?: Summary }) {
  return (
    <table class="data measures">
      <tbody>
        {MEASURES.map(([label, read, format]) => {
          const value = read(call);
          const gap = (value ?? Number.NaN) - ((original && read(original)) ?? Number.NaN);
          const about =
            label === 'Cost'
              ? call.cost?.approximate
              : format === whole && typeof value === 'number' && call.usage?.source === 'estimated';
          return (
            <tr key={label}>
              <td class="dim">{label}</td>
              <td>
                {about && '~'}
                {format(value)}
              </td>
              {original && (
                <td class={gap < 0 ? 'less' : 'dim'}>
                  {Boolean(gap) && `${gap < 0 ? '−' : '+'}${format(Math.abs(gap))}`}
                </td>
              )}
            </tr>
          );
        })}
      </tbody>
    </table>
  );
}

/** One call's result. With an `original`, its differences from that too. */
export function ResultColumn({ view, original, diff }: { view: CallView; original?: CallView; diff?: boolean }) {
  const { summary: call, parts } = view;
  const diffed = diff && original && call.outcome === 'ok' && answerOf(view) && answerOf(original);
  const said = parts.filter(({ type }) => type !== 'reasoning' && !(diffed && type === 'text'));
  // Each child is one row of the grid that the columns share.
  return (
    <section class="card result">
      <div class="row">
        <h2 class="grow">
          <a href={callLink(call.id)}>{call.model}</a>
        </h2>
        {call.outcome === 'open' && original && (
          <button type="button" class="link" onClick={() => api(`/api/records/${call.id}/stop`, 'POST')}>
            Stop
          </button>
        )}
        <Outcome call={call} />
      </div>
      <p class="aside">
        {original ? call.provider : 'original'} · reasoning {describeReasoning(call) ?? 'not set'}
        {original && <ToolsVerdict view={view} original={original} />}
      </p>
      <ShareBar shares={call.usage ? tokenShares(call.usage) : []} />
      <Measures call={call} original={original?.summary} />
      <div class="stack answer">
        {diffed && <WordDiff before={answerOf(original)} after={answerOf(view)} />}
        {said.map((part, index) => (
          <PartView key={index} part={part} markdown lines={REPLY_LINES} />
        ))}
        {call.error && <Failure message={call.error.message} />}
      </div>
      <div class="stack">
        <ReplyParts call={call} parts={parts.filter((part) => part.type === 'reasoning')} />
      </div>
      <div>
        {original && call.replay && (
          <Fold title={plural(call.replay.changes.length, 'change')}>
            {() => <ChangeList changes={call.replay?.changes ?? []} />}
          </Fold>
        )}
      </div>
    </section>
  );
}

export function ReplayColumn({ id, original, diff }: { id: string; original: CallView; diff: boolean }) {
  const { data, error } = useView(id);
  return data ? (
    <ResultColumn view={data} original={original} diff={diff} />
  ) : (
    <section class="card result">
      <Pending error={error} />
    </section>
  );
}
