import { asCount, asObject, asObjects, asString, isObject, type JsonObject } from '../../support/json.js';
import type { Emit, ReplyReader, Usage } from '../model.js';
import { readToolCall } from '../openai-chat/content.js';

/** A stream event's `delta` has the shape of a whole reply, with single items in place of lists. */
export function readCohereReply(emit: Emit): ReplyReader {
  return {
    read(data) {
      if (asString(data.id)) emit({ type: 'start', id: asString(data.id) });
      const reply = asObject(data.delta ?? data);
      const message = asObject(reply.message);
      const plan = asString(message.tool_plan);
      if (plan) emit({ type: 'reasoning', key: 'plan', text: plan });
      for (const [position, item] of asObjects(message.content).entries()) {
        const text = asString(item.thinking ?? item.text);
        if (text) emit({ type: item.thinking ? 'reasoning' : 'text', key: `${asCount(data.index) ?? position}`, text });
      }
      for (const [position, call] of asObjects(message.tool_calls).entries()) {
        emit({ ...readToolCall(call), key: `${asCount(data.index) ?? position}` });
      }
      if (isObject(reply.usage)) emit({ type: 'usage', usage: readUsage(reply.usage) });
      const reason = asString(reply.finish_reason);
      if (reason) emit({ type: 'finish', reason });
      if (reason === 'ERROR' || (data.delta && asString(reply.error))) {
        emit({
          type: 'error',
          error: { type: 'provider_error', message: asString(reply.error) ?? 'The generation failed.' },
        });
      }
    },
  };
}

function readUsage(usage: JsonObject): Usage {
  const counts = (source: unknown) => ({
    input: asCount(asObject(source).input_tokens),
    output: asCount(asObject(source).output_tokens),
  });
  return {
    ...counts(usage.tokens ?? usage.billed_units),
    reasoning: asCount(asObject(usage.tokens).reasoning_tokens),
    cacheRead: asCount(usage.cached_tokens),
    billedTokens: usage.billed_units ? counts(usage.billed_units) : undefined,
  };
}
