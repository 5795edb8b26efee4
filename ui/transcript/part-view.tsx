import type {
  CacheMark,
  OpaquePart,
  Part,
  ReasoningPart,
  ToolCallPart,
  ToolResultPart,
} from '../../server/formats/model';
import { Fold } from '../components/fold';
import { JsonTree } from '../components/json-tree';
import { LongText } from '../components/long-text';
import { Swatch } from '../components/tokens';
import { plural, pretty } from '../lib/format';
import { Media } from './media';

export const CacheBadge = ({ mark }: { mark?: CacheMark }) =>
  mark ? (
    <span class="badge cache" title="The request asks to cache everything up to here.">
      cache mark{mark.ttl && ` ${mark.ttl}`}
    </span>
  ) : null;

function Passage({ value: { title, text, score } }: Pick<OpaquePart, 'value'>) {
  return (
    <div class="tool-step">
      <div>
        <p class="label">
          {typeof title === 'string' ? title : 'Document'}{' '}
          {typeof score === 'number' && <span class="dim">score {score.toPrecision(3)}</span>}
        </p>
        {typeof text === 'string' && <LongText text={text} look="plain" lines={4} />}
      </div>
    </div>
  );
}

export function Reasoning({
  part,
  tokens,
  lines = 14,
}: {
  part: ReasoningPart;
  tokens?: number | null;
  lines?: number;
}) {
  const sealed = part.encrypted ? 'encrypted' : 'hidden';
  const title = part.text ? (part.summary ? 'Reasoning summary' : 'Reasoning') : `Reasoning, ${sealed} by the provider`;
  const notes = [
    tokens && plural(tokens, 'token'),
    part.text && (part.encrypted ? 'the rest is encrypted' : part.signature && 'signed'),
  ].filter(Boolean);
  return (
    <div class="reasoning">
      <p class="label">
        <Swatch kind="reasoning" />
        {title} <span class="dim">{notes.join(' · ')}</span>
      </p>
      {part.text && <LongText text={part.text} look="markdown" lines={lines} />}
    </div>
  );
}

export const ToolStep = ({ call, result }: { call?: ToolCallPart; result?: ToolResultPart }) => (
  <div class="tool-step">
    {call && (
      <div>
        <p class="label">
          Call <code>{call.name}</code> {call.signature && <span class="dim">signed</span>}{' '}
          <CacheBadge mark={call.cache} />
        </p>
        <LongText text={pretty(call.arguments)} look="code" lines={12} />
      </div>
    )}
    {result && (
      <div>
        <p class="label">
          Result {!call && <code>{result.name ?? result.id}</code>}{' '}
          {result.is_error && <span class="badge bad">error</span>} <CacheBadge mark={result.cache} />
        </p>
        {result.content.map((inner, index) =>
          inner.type === 'text' ? (
            <LongText key={index} text={pretty(inner.text)} look="code" lines={8} />
          ) : (
            <PartView key={index} part={inner} />
          ),
        )}
      </div>
    )}
  </div>
);

export function PartView({ part, markdown, lines }: { part: Part; markdown?: boolean; lines?: number }) {
  switch (part.type) {
    case 'text':
      return part.text ? (
        <div>
          <LongText text={part.text} look={markdown ? 'markdown' : 'plain'} lines={lines} />
          <CacheBadge mark={part.cache} />
        </div>
      ) : null;
    case 'media':
      return (
        <div>
          <Media part={part} />
          <CacheBadge mark={part.cache} />
        </div>
      );
    case 'reasoning':
      return <Reasoning part={part} />;
    case 'tool_call':
      return <ToolStep call={part} />;
    case 'tool_result':
      return <ToolStep result={part} />;
    case 'opaque':
      if (part.kind === 'document') return <Passage value={part.value} />;
      return (
        <Fold
          title={
            <>
              <code>{part.kind}</code> <CacheBadge mark={part.cache} />
            </>
          }
        >
          {() => <JsonTree value={part.value} />}
        </Fold>
      );
  }
}
