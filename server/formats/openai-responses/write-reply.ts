import { type JsonObject, lookUp } from '../../support/json.js';
import { sseEvent } from '../framing/sse.js';
import { madeId } from '../made-ids.js';
import type { Spoken, Tokens } from '../model.js';
import { writeOpenAiError } from '../openai-chat/write-reply.js';
import type { Ending, ReplyHead, ReplyWriter, Shown, StreamWriter } from '../reply-writer.js';
import { writeCacheLifetimes } from '../write-helpers.js';
import { kindOfCall, summaryPart, textPart, writeItem } from './write-items.js';

const INCOMPLETE: Record<string, string> = { length: 'max_output_tokens', content_filter: 'content_filter' };

/** Codex fails a turn whose details lack a count. */
const writeUsage = ({ input = 0, output = 0, cacheRead = 0, cacheWrite = 0, cacheWrite1h, reasoning = 0 }: Tokens) => ({
  input_tokens: input,
  input_tokens_details: { cached_tokens: cacheRead, cache_write_tokens: cacheWrite },
  cache_creation: cacheWrite ? writeCacheLifetimes(cacheWrite, cacheWrite1h) : undefined,
  output_tokens: output,
  output_tokens_details: { reasoning_tokens: reasoning },
  total_tokens: input + output,
});

function whole({ id, model, request = {} }: ReplyHead, parts: Shown[], ending?: Ending) {
  const reason = lookUp(INCOMPLETE, ending?.finish);
  return {
    id: madeId('resp', id),
    object: 'response',
    created_at: Math.floor(Date.now() / 1000),
    model,
    status: !ending ? 'in_progress' : reason ? 'incomplete' : 'completed',
    error: null,
    incomplete_details: reason ? { reason } : null,
    instructions: request.instructions ?? null,
    metadata: request.metadata ?? null,
    temperature: request.temperature ?? null,
    top_p: request.top_p ?? null,
    parallel_tool_calls: request.parallel_tool_calls ?? true,
    tool_choice: request.tool_choice ?? 'auto',
    tools: request.tools ?? [],
    output: parts.map((part, index) => writeItem(id, part, index)),
    usage: ending ? writeUsage(ending.usage) : null,
  };
}

function stream(head: ReplyHead): StreamWriter {
  const done: Shown[] = [];
  let sequence = head.beats ?? 0;
  let begun = false;
  let openId: unknown;
  const bare = (type: string, fields?: JsonObject) => sseEvent({ type, sequence_number: sequence++, ...fields }, type);
  const event = (name: string, fields: JsonObject) => bare(`response.${name}`, fields);
  const created = () => (sequence ? '' : event('created', { response: whole(head, []) }));
  const item = (name: 'added' | 'done', part: Shown) =>
    event(`output_item.${name}`, {
      output_index: done.length,
      item: writeItem(head.id, part, done.length, name === 'added' ? 'in_progress' : 'completed'),
    });
  /** A call that is an object has no events for its pieces. */
  const comesWhole = (part: Spoken) => part.type === 'tool_call' && !kindOfCall(part).events;

  /** An event about the inside of the open item. */
  function within(part: Spoken, name: string, fields: JsonObject): string {
    const place = part.type === 'text' ? { content_index: 0 } : part.type === 'reasoning' ? { summary_index: 0 } : {};
    return event(name, { item_id: openId, output_index: done.length, ...place, ...fields });
  }

  function closeContent(part: Spoken): string {
    if (part.type === 'tool_call') {
      const { events, fields } = kindOfCall(part);
      return events ? within(part, `${events}.done`, { ...fields(part), namespace: undefined }) : item('added', part);
    }
    if (!begun) return '';
    const { text } = part;
    if (part.type === 'reasoning')
      return (
        within(part, 'reasoning_summary_text.done', { text }) +
        within(part, 'reasoning_summary_part.done', { part: summaryPart(part) })
      );
    const content = textPart(part);
    const cited = content.annotations.map((annotation, annotation_index) =>
      within(part, 'output_text.annotation.added', { annotation_index, annotation }),
    );
    return (
      cited.join('') +
      within(part, 'output_text.done', { text, logprobs: [] }) +
      within(part, 'content_part.done', { part: content })
    );
  }

  function closeItem(part: Shown): string {
    const text = item('done', part);
    done.push(part);
    return text;
  }

  return {
    start: () => created() + event('in_progress', { response: whole(head, []) }),
    // Codex does not count a comment as a sign of life.
    keepAlive: () => created() || bare('keepalive'),
    open(part) {
      begun = false;
      openId = writeItem(head.id, part, done.length).id;
      return comesWhole(part) ? '' : item('added', part);
    },
    add(part, delta) {
      if (part.type === 'tool_call')
        return comesWhole(part) ? '' : within(part, `${kindOfCall(part).events}.delta`, { delta });
      const [holder, name, empty, logprobs] =
        part.type === 'text'
          ? ['content_part', 'output_text', textPart({ text: '' }), []]
          : ['reasoning_summary_part', 'reasoning_summary_text', summaryPart({ text: '' })];
      const opening = begun ? '' : within(part, `${holder}.added`, { part: empty });
      begun = true;
      return opening + within(part, `${name}.delta`, { delta, logprobs });
    },
    close: (part) => closeContent(part) + closeItem(part),
    search: (search) => item('added', search) + closeItem(search),
    finish(ending) {
      const response = whole(head, done, ending);
      return event(response.status, { response });
    },
    fail: ({ code = 'server_error', message }) =>
      created() + event('failed', { response: { ...whole(head, done), status: 'failed', error: { code, message } } }),
  };
}

export const responsesReplyWriter: ReplyWriter = { stream, whole, error: writeOpenAiError };
