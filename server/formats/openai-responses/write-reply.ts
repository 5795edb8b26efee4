import { type JsonObject, lookUp } from '../../support/json.js';
import { sseEvent } from '../framing/sse.js';
import type { Ending, ReplyHead, ReplyWriter, Spoken, StreamWriter, Tokens, ToolCallPart } from '../model.js';
import { writeOpenAiError } from '../openai-chat/write-reply.js';

const INCOMPLETE: Record<string, string> = { length: 'max_output_tokens', content_filter: 'content_filter' };

const textPart = (text: string) => ({ type: 'output_text', text, annotations: [] });
const summaryPart = (text: string) => ({ type: 'summary_text', text });

const callKind = ({ native }: ToolCallPart) =>
  native?.type === 'custom_tool_call'
    ? { type: native.type, field: 'input', events: 'custom_tool_call_input' }
    : { type: 'function_call', field: 'arguments', events: 'function_call_arguments' };

function writeItem(head: ReplyHead, part: Spoken, index: number, status = 'completed') {
  const id = `${head.id}${index}`;
  if (part.type === 'tool_call') {
    const { type, field } = callKind(part);
    return {
      id: `fc_${id}`,
      type,
      status,
      call_id: part.id,
      namespace: part.native?.namespace,
      name: part.name,
      [field]: part.arguments,
    };
  }
  if (part.type === 'text')
    return {
      id: `msg_${id}`,
      type: 'message',
      status,
      role: 'assistant',
      content: part.text ? [textPart(part.text)] : [],
    };
  return {
    id: part.id ?? `rs_${id}`,
    type: 'reasoning',
    summary: part.text ? [summaryPart(part.text)] : [],
    encrypted_content: part.encrypted,
  };
}

const writeUsage = ({ input = 0, output = 0, cacheRead = 0, cacheWrite, reasoning }: Tokens) => ({
  input_tokens: input,
  input_tokens_details: { cached_tokens: cacheRead, cache_write_tokens: cacheWrite },
  output_tokens: output,
  output_tokens_details: { reasoning_tokens: reasoning },
  total_tokens: input + output,
});

function whole(head: ReplyHead, parts: Spoken[], ending?: Ending) {
  const reason = lookUp(INCOMPLETE, ending?.finish);
  return {
    id: `resp_${head.id}`,
    object: 'response',
    created_at: Math.floor(Date.now() / 1000),
    model: head.model,
    status: !ending ? 'in_progress' : reason ? 'incomplete' : 'completed',
    error: null,
    incomplete_details: reason ? { reason } : null,
    output: parts.map((part, index) => writeItem(head, part, index)),
    usage: ending ? writeUsage(ending.usage) : null,
  };
}

function stream(head: ReplyHead): StreamWriter {
  const done: Spoken[] = [];
  let sequence = 0;
  let begun = false;
  const event = (name: string, fields: JsonObject) =>
    sseEvent({ type: `response.${name}`, sequence_number: sequence++, ...fields }, `response.${name}`);

  /** An event about the inside of the open item. */
  function within(part: Spoken, name: string, fields: JsonObject): string {
    const place = part.type === 'text' ? { content_index: 0 } : part.type === 'reasoning' ? { summary_index: 0 } : {};
    return event(name, {
      item_id: writeItem(head, part, done.length).id,
      output_index: done.length,
      ...place,
      ...fields,
    });
  }

  function closeContent(part: Spoken): string {
    if (part.type === 'tool_call')
      return within(part, `${callKind(part).events}.done`, { name: part.name, [callKind(part).field]: part.arguments });
    if (!begun) return '';
    const { text } = part;
    if (part.type === 'text')
      return within(part, 'output_text.done', { text }) + within(part, 'content_part.done', { part: textPart(text) });
    return (
      within(part, 'reasoning_summary_text.done', { text }) +
      within(part, 'reasoning_summary_part.done', { part: summaryPart(text) })
    );
  }

  return {
    start: () => event('created', { response: whole(head, []) }) + event('in_progress', { response: whole(head, []) }),
    open(part) {
      begun = false;
      return event('output_item.added', {
        output_index: done.length,
        item: writeItem(head, part, done.length, 'in_progress'),
      });
    },
    add(part, delta) {
      if (part.type === 'tool_call') return within(part, `${callKind(part).events}.delta`, { delta });
      const [holder, name, empty] =
        part.type === 'text'
          ? ['content_part', 'output_text', textPart('')]
          : ['reasoning_summary_part', 'reasoning_summary_text', summaryPart('')];
      const opening = begun ? '' : within(part, `${holder}.added`, { part: empty });
      begun = true;
      return opening + within(part, `${name}.delta`, { delta });
    },
    close(part) {
      const text =
        closeContent(part) +
        event('output_item.done', { output_index: done.length, item: writeItem(head, part, done.length) });
      done.push(part);
      return text;
    },
    finish(ending) {
      const response = whole(head, done, ending);
      return event(response.status, { response });
    },
    fail: ({ type, message }) =>
      event('failed', { response: { ...whole(head, done), status: 'failed', error: { code: type, message } } }),
  };
}

export const responsesReplyWriter: ReplyWriter = { stream, whole, error: writeOpenAiError };
