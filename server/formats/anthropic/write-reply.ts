import { type JsonObject, lookUp } from '../../support/json.js';
import { sseEvent } from '../framing/sse.js';
import { madeId } from '../made-ids.js';
import type { CallError, Citation, Spoken, Tokens } from '../model.js';
import { argumentsObject } from '../parts.js';
import type { Ending, ReplyHead, ReplyWriter, Shown, StreamWriter } from '../reply-writer.js';
import { writeCacheLifetimes } from '../write-helpers.js';

const STOP_REASONS: Record<string, string> = {
  length: 'max_tokens',
  tool_calls: 'tool_use',
  content_filter: 'refusal',
};
const ERROR_TYPES: Record<number, string> = {
  401: 'authentication_error',
  402: 'billing_error',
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

const DIRECT = { caller: { type: 'direct' } };

/** As many as Anthropic gives. One long block may have many citations. */
const CITED_LETTERS = 150;

/** The encrypted fields are Anthropic's to fill. Left empty, they tell a block of Tapline's when it comes back. */
const writeCitation = ({ url, title, excerpt, span }: Citation) => ({
  type: 'web_search_result_location',
  url,
  title: title ?? null,
  cited_text: excerpt ?? span?.slice(0, CITED_LETTERS).toWellFormed() ?? '',
  encrypted_index: '',
});

function writeBlocks(callId: string, part: Shown, index: number): JsonObject[] {
  if (part.type === 'text')
    return [{ ...writeSpokenBlock(part), citations: part.citations?.map(writeCitation) ?? null }];
  if (part.type !== 'web_search') return [{ ...writeSpokenBlock(part), ...(part.type === 'tool_call' && DIRECT) }];
  const id = madeId('srvtoolu', callId, index);
  const content = part.sources.map(({ url, title = url }) => ({
    type: 'web_search_result',
    url,
    title,
    encrypted_content: '',
    page_age: null,
  }));
  return [
    { type: 'server_tool_use', id, name: 'web_search', input: { query: part.query }, ...DIRECT },
    { type: 'web_search_tool_result', tool_use_id: id, content, ...DIRECT },
  ];
}

function writeUsage(
  { input = 0, output = 0, cacheRead = 0, cacheWrite = 0, cacheWrite1h = 0, reasoning }: Tokens,
  searches: number,
): JsonObject {
  return {
    input_tokens: Math.max(0, input - cacheRead - cacheWrite),
    cache_read_input_tokens: cacheRead,
    cache_creation_input_tokens: cacheWrite,
    cache_creation: writeCacheLifetimes(cacheWrite, cacheWrite1h),
    output_tokens: output,
    output_tokens_details: reasoning === undefined ? null : { thinking_tokens: reasoning },
    server_tool_use: searches ? { web_search_requests: searches, web_fetch_requests: 0 } : null,
  };
}

const stopOf = (finish: string) => ({
  stop_reason: lookUp(STOP_REASONS, finish) ?? 'end_turn',
  stop_sequence: null,
  stop_details: null,
  container: null,
});

const whole = ({ id, model }: ReplyHead, parts: Shown[], { finish, usage }: Ending) => ({
  id: `msg_${id}`,
  type: 'message',
  role: 'assistant',
  model,
  content: parts.flatMap((part, index) => writeBlocks(id, part, index)),
  ...stopOf(finish),
  diagnostics: null,
  usage: {
    ...writeUsage(usage, parts.filter(({ type }) => type === 'web_search').length),
    service_tier: null,
    inference_geo: null,
    speed: null,
  },
});

const error = ({ message }: CallError, status: number) => ({
  type: 'error',
  error: { type: ERROR_TYPES[status] ?? (status < 500 ? 'invalid_request_error' : 'api_error'), message },
});

function stream(head: ReplyHead): StreamWriter {
  const event = (type: string, fields?: JsonObject) => sseEvent({ type, ...fields }, type);
  let index = -1;
  let searches = 0;
  const open = (content_block: unknown) => event('content_block_start', { index: ++index, content_block });
  const stop = () => event('content_block_stop', { index });
  const delta = (fields: JsonObject) => event('content_block_delta', { index, delta: fields });
  return {
    start: () =>
      event('message_start', { message: { ...whole(head, [], { finish: '', usage: {} }), stop_reason: null } }),
    keepAlive: () => event('ping'),
    open: (part) => open(writeBlocks(head.id, { ...part, signature: undefined }, index)[0]),
    add(part, text) {
      if (part.type === 'tool_call') return delta({ type: 'input_json_delta', partial_json: text });
      return delta(part.type === 'text' ? { type: 'text_delta', text } : { type: 'thinking_delta', thinking: text });
    },
    close(part) {
      const cited = part.type === 'text' ? (part.citations ?? []) : [];
      const { signature } = part;
      return (
        cited.map((citation) => delta({ type: 'citations_delta', citation: writeCitation(citation) })).join('') +
        (part.type === 'reasoning' && signature ? delta({ type: 'signature_delta', signature }) : '') +
        stop()
      );
    },
    search(search) {
      const [use, result] = writeBlocks(head.id, search, searches++);
      const query = { type: 'input_json_delta', partial_json: JSON.stringify(use?.input) };
      return open({ ...use, input: {} }) + delta(query) + stop() + open(result) + stop();
    },
    finish: ({ finish, usage }) =>
      event('message_delta', { delta: stopOf(finish), usage: writeUsage(usage, searches) }) + event('message_stop'),
    fail: (failure, status) => event('error', error(failure, status)),
  };
}

export const anthropicReplyWriter: ReplyWriter = { stream, whole, error };
