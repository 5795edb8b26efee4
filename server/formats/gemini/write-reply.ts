import { type JsonObject, lookUp } from '../../support/json.js';
import type { CallError, Ending, ReplyHead, ReplyWriter, Spoken, StreamWriter, Tokens } from '../model.js';
import { argumentsObject } from '../parts.js';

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

const whole = (head: ReplyHead, parts: Spoken[], ending?: Ending) => ({
  candidates: [
    {
      index: 0,
      content: { role: 'model', parts: parts.map(writeSpokenPart) },
      finishReason: ending && (lookUp(FINISH_REASONS, ending.finish) ?? 'STOP'),
    },
  ],
  usageMetadata: ending && writeUsage(ending.usage),
  modelVersion: head.model,
  responseId: head.id,
});

const error = ({ message }: CallError, code: number) => ({
  error: { code, message, status: STATUSES[code] ?? (code < 500 ? 'INVALID_ARGUMENT' : 'INTERNAL') },
});

function stream(head: ReplyHead): StreamWriter {
  let count = 0;
  const item = (value: JsonObject) =>
    head.jsonArray ? `${count++ ? ',\r\n' : '['}${JSON.stringify(value)}` : `data: ${JSON.stringify(value)}\r\n\r\n`;
  return {
    start: () => '',
    open: () => '',
    add: (part, text) =>
      part.type === 'tool_call' ? '' : item(whole(head, [{ ...part, text, signature: undefined }])),
    close: (part) =>
      part.type === 'tool_call'
        ? item(whole(head, [part]))
        : part.signature
          ? item(whole(head, [{ ...part, text: '' }]))
          : '',
    finish: (ending) => item(whole(head, [{ type: 'text', text: '' }], ending)) + (head.jsonArray ? ']' : ''),
    // Gemini's own streams fail with bare JSON, and its SDKs look for that.
    fail: (failure) => (head.jsonArray ? `${item(error(failure, 500))}]` : JSON.stringify(error(failure, 500))),
  };
}

export const geminiReplyWriter: ReplyWriter = { stream, whole, error };
