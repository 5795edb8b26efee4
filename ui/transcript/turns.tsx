import type { ComponentChildren } from 'preact';
import { useMemo } from 'preact/hooks';
import { hostedCalls } from '../../server/formats/hosted-tools';
import type { Part, ToolCallPart, ToolResultPart, Turn } from '../../server/formats/model';
import { withTextJoined } from '../../server/formats/parts';
import type { Summary } from '../../server/record/types';
import { WhenNear } from '../components/fold';
import { HostedStep } from './hosted-call';
import { PartView, Reasoning, ToolStep } from './part-view';

const DRAWN_AT_ONCE = 6;
export const REPLY_LINES = 400;
const ROLES = { user: 'User', assistant: 'Model', system: 'System' };

interface Pair {
  call: ToolCallPart;
  result: ToolResultPart;
  callTurn: number;
  resultTurn: number;
}

/** Ties each result to its call: by id, or where a format has none, by name and order. */
function pairUp(turns: Turn[]): Map<Part, Pair> {
  const pairs = new Map<Part, Pair>();
  let waiting: { call: ToolCallPart; callTurn: number }[] = [];
  for (const [index, { role, parts }] of turns.entries()) {
    if (role === 'assistant')
      waiting = parts.flatMap((call) => (call.type === 'tool_call' ? [{ call, callTurn: index }] : []));
    for (const result of parts.filter((part) => part.type === 'tool_result')) {
      const at = waiting.findIndex(({ call }) =>
        result.id && call.id ? call.id === result.id : !result.name || call.name === result.name,
      );
      const [found] = at < 0 ? [] : waiting.splice(at, 1);
      if (!found) continue;
      const pair = { ...found, result, resultTurn: index };
      pairs.set(found.call, pair).set(result, pair);
    }
  }
  return pairs;
}

/** Draws each hosted tool's call with its result, and leaves the other parts to `draw`. */
function withHosted(parts: Part[], draw: (part: Part, index: number) => ComponentChildren) {
  const hosted = hostedCalls(parts);
  return parts.map((part, index) => {
    const call = hosted.get(part);
    return call === undefined ? draw(part, index) : call && <HostedStep key={index} call={call} />;
  });
}

const TurnFrame = ({
  speaker,
  note,
  children,
}: {
  speaker: string;
  note?: ComponentChildren;
  children: ComponentChildren;
}) => (
  <article class={`turn ${speaker.toLowerCase()}`}>
    <p class="speaker">{speaker}</p>
    <div class="stack">
      {children}
      {note && <p class="aside">{note}</p>}
    </div>
  </article>
);

/** Some of a request's turns. A result is drawn beside its call, wherever the first of the two falls. */
export function Turns({ turns, from = 0, to = turns.length }: { turns: Turn[]; from?: number; to?: number }) {
  const pairs = useMemo(() => pairUp(turns), [turns]);
  const drawnWithCall = (part: Part) => part.type === 'tool_result' && (pairs.get(part)?.callTurn ?? -1) >= from;
  return (
    <>
      {turns.slice(from, to).map(({ role, parts: all }, index) => {
        const parts = all.filter((part) => !drawnWithCall(part));
        if (!parts.length) return null;
        const draw = () => (
          <TurnFrame speaker={parts.every((part) => part.type === 'tool_result') ? 'Tool' : ROLES[role]}>
            {withHosted(parts, (part, place) => {
              const pair = pairs.get(part);
              return pair && pair.resultTurn < to ? (
                <ToolStep key={place} {...pair} />
              ) : (
                <PartView key={place} part={part} markdown={role === 'assistant'} />
              );
            })}
          </TurnFrame>
        );
        return index < DRAWN_AT_ONCE ? draw() : <WhenNear key={index}>{draw}</WhenNear>;
      })}
    </>
  );
}

/** A reply's parts. Reasoning that was counted but never sent is shown too. */
export function ReplyParts({ call, parts: given }: { call: Summary; parts: Part[] }) {
  const parts = withTextJoined(given);
  const tokens = call.usage?.reasoning_tokens;
  const first = parts.findIndex((part) => part.type === 'reasoning');
  return (
    <>
      {first < 0 && Boolean(tokens) && <Reasoning part={{ type: 'reasoning', text: '' }} tokens={tokens} />}
      {withHosted(parts, (part, index) => {
        if (part.type !== 'reasoning') return <PartView key={index} part={part} markdown lines={REPLY_LINES} />;
        return (
          <Reasoning
            key={index}
            part={part}
            tokens={index === first ? tokens : null}
            lines={call.outcome === 'open' ? REPLY_LINES : 30}
          />
        );
      })}
    </>
  );
}

const ENDINGS: Record<string, string> = {
  aborted: 'The client left before the end.',
  interrupted: 'Tapline stopped before the end.',
  length: 'The reply stopped at its output cap.',
  content_filter: 'The provider stopped the reply.',
};

export function ReplyTurn({ call, parts }: { call: Summary; parts: Part[] }) {
  if (call.error && !parts.length) return null;
  const note =
    call.outcome === 'open' ? (
      <span class="badge live">{parts.length ? 'streaming' : 'waiting'}</span>
    ) : (
      (ENDINGS[call.outcome] ?? ENDINGS[call.finish_reason ?? ''])
    );
  return (
    <TurnFrame
      speaker="Reply"
      note={
        note ??
        (!parts.length &&
          (call.format === 'embeddings'
            ? 'The vectors are under Response.'
            : call.job && !call.job.results
              ? 'The job had not finished.'
              : 'The reply has no content.'))
      }
    >
      <ReplyParts call={call} parts={parts} />
    </TurnFrame>
  );
}
