import type {
  CacheMark,
  MediaPart,
  Part,
  ReasoningPart,
  ToolCallPart,
  ToolResultPart,
} from '../../server/formats/model';
import { Fold } from '../components/fold';
import { JsonTree } from '../components/json-tree';
import { LongText } from '../components/long-text';
import { Swatch } from '../components/tokens';
import { count, plural, pretty } from '../lib/format';

export const CacheBadge = ({ mark }: { mark?: CacheMark }) =>
  mark ? (
    <span class="badge cache" title="The request asks to cache everything up to here.">
      cache mark{mark.ttl && ` ${mark.ttl}`}
    </span>
  ) : null;

/** Only bytes that the call itself holds are shown. A URL stays text. */
function Media({ part: { media_type = '', data, url, file_id, name } }: { part: MediaPart }) {
  const isWhole = data && data.length % 4 !== 1 && /^[A-Za-z0-9+/]+={0,2}$/.test(data);
  if (isWhole && /^image\/[\w+*-]+$/.test(media_type))
    return <img class="media" alt={name ?? 'An image in the call'} src={`data:${media_type};base64,${data}`} />;
  const source = data ? `${count(data.length * 0.75)} bytes` : url ? `${url.slice(0, 500)} (not fetched)` : file_id;
  return (
    <p class="attachment">
      <b>{name ?? (media_type || 'file')}</b> <span class="dim">{source}</span>
    </p>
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
