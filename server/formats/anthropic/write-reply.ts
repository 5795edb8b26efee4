import { type JsonObject, lookUp } from '../../support/json.js';
import { sseEvent } from '../framing/sse.js';
import type { CallError, Ending, ReplyHead, ReplyWriter, Spoken, StreamWriter, Tokens } from '../model.js';
import { argumentsObject } from '../parts.js';

const STOP_REASONS: Record<string, string> = {
  length: 'max_tokens',
  tool_calls: 'tool_use',
  content_filter: 'refusal',
};
const ERROR_TYPES: Record<number, string> = {
  401: 'authentication_error',
  403: 'permission_error',
  404: 'not_found_error',
  413: 'request_too_large',
  429: 'rate_limit_error',
  529: 'overloaded_error',
};

export function writeSpokenBlock(part: Spoken): JsonObject {
  if (part.type === 'text') return { type: 'text', text: part.text };
  if (part.type === 'tool_call')
    return { type: 'tool_use', id: part.id, name: part.name, input: argumentsObject(part.arguments) };
  return part.encrypted
    ? { type: 'redacted_thinking', data: part.encrypted }
    : { type: 'thinking', thinking: part.text, signature: part.signature ?? '' };
}

function writeUsage({
  input = 0,
  output = 0,
  cacheRead = 0,
  cacheWrite = 0,
  cacheWrite1h = 0,
  reasoning,
}: Tokens): JsonObject {
  return {
    input_tokens: Math.max(0, input - cacheRead - cacheWrite),
    cache_read_input_tokens: cacheRead,
    cache_creation_input_tokens: cacheWrite,
    cache_creation: { ephemeral_5m_input_tokens: cacheWrite - cacheWrite1h, ephemeral_1h_input_tokens: cacheWrite1h },
    output_tokens: output,
    output_tokens_details: reasoning === undefined ? undefined : { thinking_tokens: reasoning },
  };
}

const stopOf = (finish: string) => ({ stop_reason: lookUp(STOP_REASONS, finish) ?? 'end_turn', stop_sequence: null });

const whole = ({ id, model }: ReplyHead, parts: Spoken[], { finish, usage }: Ending) => ({
  id: `msg_${id}`,
  type: 'message',
  role: 'assistant',
  model,
  content: parts.map(writeSpokenBlock),
  ...stopOf(finish),
  usage: writeUsage(usage),
});

const error = ({ message }: CallError, status: number) => ({
  type: 'error',
  error: { type: ERROR_TYPES[status] ?? (status < 500 ? 'invalid_request_error' : 'api_error'), message },
});

function stream(head: ReplyHead): StreamWriter {
  const event = (type: string, fields?: JsonObject) => sseEvent({ type, ...fields }, type);
  let index = -1;
  const delta = (fields: JsonObject) => event('content_block_delta', { index, delta: fields });
  return {
    start: () =>
      event('message_start', { message: { ...whole(head, [], { finish: '', usage: {} }), stop_reason: null } }),
    open: (part) =>
      event('content_block_start', {
        index: ++index,
        content_block: writeSpokenBlock({ ...part, signature: undefined }),
      }),
    add(part, text) {
      if (part.type === 'tool_call') return delta({ type: 'input_json_delta', partial_json: text });
      return delta(part.type === 'text' ? { type: 'text_delta', text } : { type: 'thinking_delta', thinking: text });
    },
    close: ({ type, signature }) =>
      (type === 'reasoning' && signature ? delta({ type: 'signature_delta', signature }) : '') +
      event('content_block_stop', { index }),
    finish: ({ finish, usage }) =>
      event('message_delta', { delta: stopOf(finish), usage: writeUsage(usage) }) + event('message_stop'),
    fail: (failure) => event('error', error(failure, 500)),
  };
}

export const anthropicReplyWriter: ReplyWriter = { stream, whole, error };
