/** A run of OpenAI's Assistants. Its usage comes when it ends: in its stream, or to whoever polls it. */
import { asObject, asObjects, asString, asText, type JsonObject } from '../../support/json.js';
import type { Format } from '../format.js';
import type { Emit } from '../model.js';
import { emitOpenAiUsage } from '../openai-usage.js';
import { plainPrompt, textParts } from '../plain-request.js';

function read(data: JsonObject, emit: Emit): void {
  const id = asText(data.id);
  for (const { text } of data.object === 'thread.message.delta' ? asObjects(asObject(data.delta).content) : [])
    emit({ type: 'text', key: id, text: asText(asObject(text).value) });
  if (data.object !== 'thread.run') return;
  emit({ type: 'start', id, model: asString(data.model) });
  emit({ type: 'job', job: { id, done: Boolean(data.usage) } });
  emitOpenAiUsage(emit, data.usage);
  for (const { type } of asObjects(data.tools))
    if (type !== 'function') emit({ type: 'doubt', note: `the run does not say how much it used ${asText(type)}` });
}

export const assistants: Format = {
  name: 'assistants',
  matches: (path) => /\/threads(\/[\w-]+)?\/runs(\/[\w-]+\/(submit_tool_outputs|cancel))?$/.test(path),
  fetches: (path) => /\/threads\/[\w-]+\/runs\/[\w-]+$/.test(path),
  readRequest(body, path) {
    const messages = asObjects(body.additional_messages ?? asObject(body.thread).messages);
    return plainPrompt(
      body,
      path,
      textParts(...messages.map(({ content }) => content), ...asObjects(body.tool_outputs).map(({ output }) => output)),
    );
  },
  readReply: (emit) => ({ read: (data) => read(data, emit) }),
};
