import { type JsonObject, lookUp, unlessEmpty } from '../../support/json.js';
import { sseEvent } from '../framing/sse.js';
import type {
  CallError,
  Ending,
  ReasoningPart,
  ReplyHead,
  ReplyWriter,
  Spoken,
  StreamWriter,
  Tokens,
  ToolCallPart,
} from '../model.js';
import { answerText, partsOfType, reasoningText } from '../parts.js';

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

const writeUsage = ({ input = 0, output = 0, cacheRead, cacheWrite, reasoning }: Tokens) => ({
  prompt_tokens: input,
  completion_tokens: output,
  total_tokens: input + output,
  prompt_tokens_details: { cached_tokens: cacheRead, cache_write_tokens: cacheWrite },
  completion_tokens_details: { reasoning_tokens: reasoning },
});

const finishOf = (finish: string) => (/^(length|tool_calls|content_filter)$/.test(finish) ? finish : 'stop');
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

function whole(head: ReplyHead, parts: Spoken[], { finish, usage }: Ending): JsonObject {
  const message = {
    role: 'assistant',
    content: answerText(parts) || null,
    refusal: null,
    ...reasoningFields(head, reasoningText(parts), partsOfType(parts, 'reasoning').flatMap(writeDetails)),
    tool_calls: unlessEmpty(partsOfType(parts, 'tool_call').map(writeToolCall)),
  };
  return {
    ...envelope(head, 'chat.completion'),
    choices: [{ index: 0, message, finish_reason: finishOf(finish) }],
    usage: writeUsage(usage),
  };
}

export const writeOpenAiError = ({ type, message }: CallError, status: number) => ({
  error: { message, type, param: null, code: status === 429 ? 'rate_limit_exceeded' : null },
});

function stream(head: ReplyHead): StreamWriter {
  const base = envelope(head, 'chat.completion.chunk');
  const chunk = (delta: JsonObject, finish_reason: string | null = null, usage?: JsonObject) =>
    sseEvent({ ...base, choices: [{ index: 0, delta, finish_reason }], usage });
  let calls = -1;
  let thoughts = -1;
  const thought = (part: ReasoningPart) => chunk(reasoningFields(head, part.text, writeDetails(part, thoughts)));
  return {
    start: () => chunk({ role: 'assistant' }),
    open(part) {
      if (part.type === 'reasoning') thoughts++;
      return part.type === 'tool_call' ? chunk({ tool_calls: [{ index: ++calls, ...writeToolCall(part) }] }) : '';
    },
    add(part, text) {
      if (part.type === 'reasoning') return thought({ ...part, text, signature: undefined, encrypted: undefined });
      return chunk(
        part.type === 'text' ? { content: text } : { tool_calls: [{ index: calls, ...callText(part, text) }] },
      );
    },
    close: (part) =>
      part.type === 'reasoning' && (part.signature || part.encrypted) ? thought({ ...part, text: '' }) : '',
    // Usage rides on the last choice, since a chunk with none breaks clients that did not ask for it.
    finish: ({ finish, usage }) => `${chunk({}, finishOf(finish), writeUsage(usage))}data: [DONE]\n\n`,
    fail: (failure) => sseEvent(writeOpenAiError(failure, 500)),
  };
}

export const chatReplyWriter: ReplyWriter = { stream, whole, error: writeOpenAiError };
