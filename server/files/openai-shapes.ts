/** Calls as fine-tuning examples, and as Batch input. Each gives undefined for a call that cannot be one. */
import { describeProvider } from '../catalog/providers.js';
import { targetOf } from '../catalog/target.js';
import type { Config } from '../config/schema.js';
import { isChatFormat, isFetch } from '../formats/kinds.js';
import type { Prompt } from '../formats/model.js';
import { writeToolCall } from '../formats/openai-chat/write-reply.js';
import { answerText, partsOfType } from '../formats/parts.js';
import { isClientSide } from '../record/exchange.js';
import { readExchange } from '../record/read-exchange.js';
import type { Log, StoredCall } from '../store/log.js';
import { rebuildHistory } from '../store/rebuild-history.js';
import { UserError } from '../support/errors.js';
import { asList, asObject, type JsonObject, parseJson, unlessEmpty } from '../support/json.js';
import { Changes } from '../translate/changes.js';
import { translate } from '../translate/translate.js';

const BATCH_URLS: Record<string, string> = {
  'openai-chat': '/v1/chat/completions',
  'openai-responses': '/v1/responses',
};
/** A model that takes plain Chat Completions, with nothing of its own. */
const PLAIN_MODEL = 'gpt-4.1';

function asChat(
  log: Log,
  { summary }: StoredCall,
  prompt: Prompt,
  model: string,
  config: Config,
): JsonObject | undefined {
  try {
    rebuildHistory(log, prompt, new Changes(), summary);
    const source = { format: summary.format, provider: 'export', vendor: 'export' };
    return translate(
      { ...prompt, stream: false },
      source,
      targetOf(describeProvider('openai', config), model, config),
      { format: 'openai-chat' },
    ).body;
  } catch (error) {
    if (error instanceof UserError) return undefined;
    throw error;
  }
}

export function fineTuningExample(log: Log, call: StoredCall, config: Config): JsonObject | undefined {
  if (
    call.summary.outcome !== 'ok' ||
    isClientSide(call.summary) ||
    !isChatFormat(call.summary.format) ||
    isFetch(call.summary)
  )
    return undefined;
  const { prompt, reply } = readExchange(call);
  const calls = partsOfType(reply.parts, 'tool_call').map((made, index) =>
    writeToolCall({ ...made, native: undefined, id: made.id || `call_${index}`, arguments: made.arguments || '{}' }),
  );
  const answer = { role: 'assistant', content: answerText(reply.parts) || null, tool_calls: unlessEmpty(calls) };
  const body = answer.content || answer.tool_calls ? asChat(log, call, prompt, PLAIN_MODEL, config) : undefined;
  return (
    body && {
      messages: [...asList(body.messages), answer],
      tools: body.tools,
      parallel_tool_calls: body.parallel_tool_calls,
    }
  );
}

export function batchInput(log: Log, call: StoredCall, config: Config): JsonObject | undefined {
  const { id, format, path } = call.summary;
  const line = (url: string, body?: JsonObject) => body && { custom_id: id, method: 'POST', url, body };
  if (call.observed.request.truncated || isClientSide(call.summary)) return undefined;
  const { prompt } = readExchange(call);
  const url = format === 'embeddings' && /\/embeddings\b/.test(path) ? '/v1/embeddings' : BATCH_URLS[format];
  if (!url)
    return isChatFormat(format)
      ? line('/v1/chat/completions', asChat(log, call, prompt, prompt.model ?? PLAIN_MODEL, config))
      : undefined;
  const unstreamed = { stream: undefined, stream_options: undefined, type: undefined, stream_id: undefined };
  return prompt.model
    ? line(url, { model: prompt.model, ...asObject(parseJson(call.request.toString())), ...unstreamed })
    : undefined;
}
