import { type JsonObject, lookUp } from '../../support/json.js';
import { citedPassages } from '../citations.js';
import type { Spoken, Tokens } from '../model.js';
import { argumentsObject, partsOfType, spokenParts } from '../parts.js';
import type { Ending, ReplyHead, ReplyWriter, Shown, StreamWriter, ToldError } from '../reply-writer.js';

const FINISH_REASONS: Record<string, string> = { length: 'MAX_TOKENS', content_filter: 'SAFETY' };
const STATUSES: Record<number, string> = {
  401: 'UNAUTHENTICATED',
  403: 'PERMISSION_DENIED',
  404: 'NOT_FOUND',
  429: 'RESOURCE_EXHAUSTED',
  502: 'UNAVAILABLE',
  503: 'UNAVAILABLE',
};

export function writeSpokenPart(part: Spoken): JsonObject {
  const thoughtSignature = part.signature;
  if (part.type !== 'tool_call')
    return { text: part.text, thought: part.type === 'reasoning' || undefined, thoughtSignature };
  return {
    functionCall: { id: part.id || undefined, name: part.name, args: argumentsObject(part.arguments) },
    thoughtSignature,
  };
}

const writeUsage = ({ input = 0, output = 0, cacheRead, reasoning }: Tokens) => ({
  promptTokenCount: input,
  cachedContentTokenCount: cacheRead || undefined,
  candidatesTokenCount: Math.max(0, output - (reasoning ?? 0)),
  thoughtsTokenCount: reasoning || undefined,
  totalTokenCount: input + output,
});

/** Gemini counts bytes. Each place is measured from the one before, which is near. */
function byteOffsets(text: string): (index: number) => number {
  let [at, bytes] = [0, 0];
  return (index) => {
    // The halves of a surrogate pair, measured apart, would shift every later place.
    const next = (text.codePointAt(index - 1) ?? 0) > 0xffff ? index - 1 : index;
    bytes += Math.sign(next - at) * Buffer.byteLength(text.substring(at, next));
    at = next;
    return bytes;
  };
}

function writeGrounding(shown: Shown[]): JsonObject | undefined {
  const searches = shown.filter((part) => part.type === 'web_search');
  const texts = partsOfType(spokenParts(shown), 'text');
  const citations = texts.flatMap((part) => part.citations ?? []);
  const pages = new Map(
    [...searches.flatMap(({ sources }) => sources), ...citations].map(({ url, title }) => [url, title]),
  );
  if (!searches.length && !pages.size) return undefined;
  const answer = texts.map(({ text }) => text).join('');
  const places = new Map([...pages.keys()].map((url, index) => [url, index]));
  const offset = byteOffsets(answer);
  return {
    webSearchQueries: searches.map(({ query }) => query),
    groundingChunks: [...pages].map(([uri, title]) => ({ web: { uri, title } })),
    groundingSupports: citedPassages(answer, texts).map(({ start, end, citations }) => ({
      segment: { startIndex: offset(start), endIndex: offset(end), text: answer.slice(start, end) },
      groundingChunkIndices: [...new Set(citations.map(({ url }) => places.get(url)))],
    })),
  };
}

const whole = (head: ReplyHead, parts: Shown[], ending?: Ending, grounded = parts) => ({
  candidates: [
    {
      index: 0,
      content: { role: 'model', parts: spokenParts(parts).map(writeSpokenPart) },
      groundingMetadata: ending && writeGrounding(grounded),
      finishReason: ending && (lookUp(FINISH_REASONS, ending.finish) ?? 'STOP'),
    },
  ],
  usageMetadata: ending && writeUsage(ending.usage),
  modelVersion: head.model,
  responseId: head.id,
});

const error = ({ message, details }: ToldError, code: number) => ({
  error: { code, message, status: STATUSES[code] ?? (code < 500 ? 'INVALID_ARGUMENT' : 'INTERNAL'), details },
});

function stream(head: ReplyHead): StreamWriter {
  const done: Shown[] = [];
  const nothing: Spoken[] = [{ type: 'text', text: '' }];
  let count = 0;
  const item = (value: JsonObject) =>
    head.jsonArray ? `${count++ ? ',\r\n' : '['}${JSON.stringify(value)}` : `data: ${JSON.stringify(value)}\r\n\r\n`;
  return {
    start: () => '',
    // Google's SDKs for Python take a comment for an error.
    keepAlive: () => (head.jsonArray ? '\n' : item(whole(head, nothing))),
    search(search) {
      done.push(search);
      return '';
    },
    open: () => '',
    add: (part, text) =>
      part.type === 'tool_call' ? '' : item(whole(head, [{ ...part, text, signature: undefined }])),
    close(part) {
      done.push(part);
      if (part.type === 'tool_call') return item(whole(head, [part]));
      return part.signature ? item(whole(head, [{ ...part, text: '' }])) : '';
    },
    finish: (ending) => item(whole(head, nothing, ending, done)) + (head.jsonArray ? ']' : ''),
    // Gemini's own streams fail with bare JSON, and its SDKs look for that.
    fail: (failure, status) =>
      head.jsonArray ? `${item(error(failure, status))}]` : JSON.stringify(error(failure, status)),
  };
}

export const geminiReplyWriter: ReplyWriter = { stream, whole, error };
