import { asCount, asObject, asObjects, asString, asText, isObject, type JsonObject } from '../../support/json.js';
import type { Format } from '../format.js';
import type { Emit, ReplyReader, Usage } from '../model.js';
import { readCallItem } from '../openai-responses/items.js';
import { readOpenAiUsage } from '../openai-usage.js';
import { emptyPrompt } from '../prompt-builder.js';

/** Adds up every count, at any depth. */
function addCounts(total: unknown, more: unknown): unknown {
  if (typeof total === 'number' && typeof more === 'number') return total + more;
  if (!isObject(total) || !isObject(more)) return more ?? total;
  return Object.fromEntries(Object.keys({ ...total, ...more }).map((key) => [key, addCounts(total[key], more[key])]));
}

function liveUsage(usage: JsonObject): Usage | undefined {
  const [input, reasoning] = [asCount(usage.promptTokenCount), asCount(usage.thoughtsTokenCount)];
  const audio = (details: unknown) =>
    asCount(asObjects(details).find(({ modality }) => modality === 'AUDIO')?.tokenCount);
  const modalities = { audio: { input: audio(usage.promptTokensDetails), output: audio(usage.responseTokensDetails) } };
  return input === undefined
    ? undefined
    : { input, output: (asCount(usage.responseTokenCount) ?? 0) + (reasoning ?? 0), reasoning, modalities };
}

/** OpenAI's Realtime and Gemini's Live: many responses, as one call. */
function readReply(emit: Emit): ReplyReader {
  let total: unknown;
  let responses = 0;
  return {
    read(data) {
      const model = asString(asObject(data.session).model);
      if (model) emit({ type: 'start', model });
      if (data.type === 'conversation.item.input_audio_transcription.completed')
        emit({ type: 'doubt', note: 'transcribing the input is billed apart, and is left out' });
      const live = asObject(data.serverContent);
      const spoken = /^response\.(output_)?(text|audio_transcript)\.delta$/.test(asText(data.type))
        ? asText(data.delta)
        : asText(asObject(live.outputTranscription).text);
      const text =
        spoken +
        asObjects(asObject(live.modelTurn).parts)
          .map((part) => asText(part.text))
          .join('');
      if (text) emit({ type: 'text', key: `${responses}`, text });
      const done = data.type === 'response.done' ? asObject(data.response) : undefined;
      for (const call of asObjects(done?.output).flatMap((item) => readCallItem(item) ?? []))
        emit({ ...call, key: call.id });
      if (done || live.turnComplete) responses++;
      const usage = done ? readOpenAiUsage(asObject(done.usage)) : liveUsage(asObject(data.usageMetadata));
      if (!usage) return;
      total = addCounts(total, usage);
      emit({ type: 'usage', usage: total as Usage });
    },
    // A session has no last event: either side just closes it.
    end: () => emit({ type: 'end' }),
  };
}

/** Any WebSocket but a Responses one. The method chooses it, never the path. */
export const realtime: Format = {
  name: 'realtime',
  matches: () => false,
  readRequest: (body) => emptyPrompt(asString(body.model), true),
  readReply,
};
