import { type JsonObject, lookUp, unlessEmpty } from '../../support/json.js';
import { writeUrlCitations } from '../citations.js';
import { sseEvent } from '../framing/sse.js';
import type { ReasoningPart, TextPart, Tokens, ToolCallPart } from '../model.js';
import { answerText, partsOfType, reasoningText, spokenParts } from '../parts.js';
import type { Ending, ReplyHead, ReplyWriter, Shown, StreamWriter, ToldError } from '../reply-writer.js';
import { writeCacheLifetimes } from '../write-helpers.js';

/** OpenRouter's names for whose signature an item holds. */
const DETAIL_FORMATS: Record<string, string> = {
  anthropic: 'anthropic-claude-v1',
  openai: 'openai-responses-v1',
  google: 'google-gemini-v1',
  xai: 'xai-responses-v1',
};

/** The items of `reasoning_details` for one part. */
export function writeDetails(
  { text, summary, signature, encrypted, id, origin }: ReasoningPart,
  index: number,
): JsonObject[] {
  const common = { id, format: lookUp(DETAIL_FORMATS, origin) ?? 'unknown', index };
  const shown =
    summary && !signature ? { type: 'reasoning.summary', summary: text } : { type: 'reasoning.text', text, signature };
  return [
    ...(text || signature ? [{ ...shown, ...common }] : []),
    ...(encrypted ? [{ type: 'reasoning.encrypted', data: encrypted, ...common }] : []),
  ];
}

const callText = ({ native }: ToolCallPart, text: string, name?: string) =>
  native?.type === 'custom' ? { custom: { name, input: text } } : { function: { name, arguments: text } };

export const writeToolCall = (call: ToolCallPart) => ({
  id: call.id,
  type: call.native?.type === 'custom' ? 'custom' : 'function',
  ...callText(call, call.arguments, call.name),
});

const writeUsage = ({ input = 0, output = 0, cacheRead, cacheWrite, cacheWrite1h, reasoning }: Tokens) => ({
  prompt_tokens: input,
  completion_tokens: output,
  total_tokens: input + output,
  prompt_tokens_details: { cached_tokens: cacheRead, cache_write_tokens: cacheWrite },
  cache_creation: cacheWrite ? writeCacheLifetimes(cacheWrite, cacheWrite1h) : undefined,
  completion_tokens_details: { reasoning_tokens: reasoning },
});

/** A client that declares `functions` reads one `function_call`. */
const isLegacy = ({ request }: ReplyHead) => Boolean(request?.functions && !request.tools);

function finishOf(head: ReplyHead, finish: string): string {
  if (finish === 'tool_calls' && isLegacy(head)) return 'function_call';
  return /^(length|tool_calls|content_filter)$/.test(finish) ? finish : 'stop';
}

const annotationsOf = (text: string, parts: TextPart[]) =>
  unlessEmpty(writeUrlCitations(text, parts).map((url_citation) => ({ type: 'url_citation', url_citation })));

const envelope = ({ id, model }: ReplyHead, object: string) => ({
  id: `chatcmpl-${id}`,
  object,
  created: Math.floor(Date.now() / 1000),
  model,
});

const reasoningFields = (head: ReplyHead, text: string, details: JsonObject[]) => ({
  reasoning: text || undefined,
  reasoning_content: (head.reasoningContent && text) || undefined,
  reasoning_details: unlessEmpty(details),
});

function whole(head: ReplyHead, shown: Shown[], { finish, usage }: Ending): JsonObject {
  const parts = spokenParts(shown);
  const calls = partsOfType(parts, 'tool_call');
  const [first] = calls;
  const message = {
    role: 'assistant',
    content: answerText(parts) || null,
    refusal: null,
    ...reasoningFields(head, reasoningText(parts), partsOfType(parts, 'reasoning').flatMap(writeDetails)),
    annotations: annotationsOf(answerText(parts), partsOfType(parts, 'text')),
    ...(isLegacy(head)
      ? { function_call: first && { name: first.name, arguments: first.arguments } }
      : { tool_calls: unlessEmpty(calls.map(writeToolCall)) }),
  };
  return {
    ...envelope(head, 'chat.completion'),
    choices: [{ index: 0, message, logprobs: null, finish_reason: finishOf(head, finish) }],
    usage: writeUsage(usage),
  };
}

export const writeOpenAiError = ({ type, message, code }: ToldError, status: number) => ({
  error: { message, type, param: null, code: code ?? (status === 429 ? 'rate_limit_exceeded' : null) },
});

function stream(head: ReplyHead): StreamWriter {
  const base = envelope(head, 'chat.completion.chunk');
  const chunk = (delta: JsonObject, finish_reason: string | null = null, usage?: JsonObject) =>
    sseEvent({ ...base, choices: [{ index: 0, delta, finish_reason }], usage });
  let calls = -1;
  let thoughts = -1;
  let said = '';
  const callPiece = (piece: JsonObject) =>
    isLegacy(head)
      ? calls
        ? ''
        : chunk({ function_call: piece.function })
      : chunk({ tool_calls: [{ index: calls, ...piece }] });
  const thought = (part: ReasoningPart) => chunk(reasoningFields(head, part.text, writeDetails(part, thoughts)));
  return {
    start: () => chunk({ role: 'assistant' }),
    keepAlive: () => ': keep-alive\n\n',
    search: () => '',
    open(part) {
      if (part.type === 'reasoning') thoughts++;
      if (part.type !== 'tool_call') return '';
      calls++;
      return callPiece(writeToolCall(part));
    },
    add(part, text) {
      if (part.type === 'reasoning') return thought({ ...part, text, signature: undefined, encrypted: undefined });
      if (part.type === 'tool_call') return callPiece(callText(part, text));
      said += text;
      return chunk({ content: text });
    },
    close(part) {
      if (part.type === 'text' && part.citations) return chunk({ annotations: annotationsOf(said, [part]) });
      return part.type === 'reasoning' && (part.signature || part.encrypted) ? thought({ ...part, text: '' }) : '';
    },
    // Usage rides on the last choice, since a chunk with none breaks clients that did not ask for it.
    finish: ({ finish, usage }) => `${chunk({}, finishOf(head, finish), writeUsage(usage))}data: [DONE]\n\n`,
    fail: (failure, status) => sseEvent(writeOpenAiError(failure, status)),
  };
}

export const chatReplyWriter: ReplyWriter = { stream, whole, error: writeOpenAiError };
