import { asObject, asObjects, asString, isObject } from '../../support/json.js';
import { readError } from '../errors.js';
import type { Emit, ReplyReader } from '../model.js';
import { emitOpenAiUsage } from '../openai-usage.js';
import { MessageReader } from './read-message.js';

export function readChatReply(emit: Emit): ReplyReader {
  const message = new MessageReader(emit);
  let model: string | undefined;
  let tier: unknown;
  return {
    read(data) {
      // Azure opens with a chunk that has no model yet.
      if (!model || (data.model && data.model !== model)) {
        model = asString(data.model);
        emit({ type: 'start', id: asString(data.id), model });
      }
      tier = data.service_tier ?? tier;
      const choice = asObjects(data.choices).find(({ index }) => !index);
      if (choice) {
        // Perplexity repeats the message so far beside each delta.
        message.read(asObject(choice.delta ?? choice.message));
        const reason = asString(choice.finish_reason);
        if (reason) emit({ type: 'finish', reason });
        if (isObject(choice.error)) emit({ type: 'error', error: readError(choice) });
      }
      const usage = data.usage ?? asObject(data.x_groq).usage ?? choice?.usage;
      if (usage) emitOpenAiUsage(emit, usage, tier);
      const diagnosis = asString(asObject(data.prompt_cache_diagnostics).reason);
      if (diagnosis) emit({ type: 'cache_diagnosis', reason: diagnosis });
    },
    end: () => message.end(),
  };
}
