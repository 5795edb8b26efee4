import { asCount, asList, asObject, asObjects, asString, isObject, type JsonObject } from '../../support/json.js';
import { readError } from '../errors.js';
import type { Emit, ReplyContext, ReplyReader } from '../model.js';
import { emitOpenAiUsage } from '../openai-usage.js';
import { emitOtherChoice } from '../other-choices.js';
import { settingOf } from '../prompt-builder.js';
import { MessageReader, SEARCHED } from './read-message.js';

export function readChatReply(emit: Emit, context?: ReplyContext): ReplyReader {
  const message = new MessageReader(emit);
  const others = new Map<string, MessageReader>();
  let model: string | undefined;
  let tier: unknown;
  let lead: number | undefined;
  let several: boolean | undefined;

  function askedForSeveral(): boolean {
    several ??= context !== undefined && (asCount(settingOf(context.prompt(), 'n')) ?? 1) > 1;
    return several;
  }

  function readLead(choice: JsonObject): void {
    // Perplexity repeats the message so far beside each delta.
    message.read(asObject(choice.delta ?? choice.message));
    const reason = asString(choice.finish_reason);
    if (reason) emit({ type: 'finish', reason });
    if (isObject(choice.error)) emit({ type: 'error', error: readError(choice) });
  }

  /** Copilot and others put the text in one choice, and each tool call in another. */
  function readCallsOf(choice: JsonObject, place: string): void {
    const { tool_calls, function_call } = asObject(choice.delta ?? choice.message);
    const reader =
      others.get(place) ??
      new MessageReader((event) => emit('key' in event ? { ...event, key: `${place} ${event.key}` } : event));
    others.set(place, reader);
    reader.read({ tool_calls, function_call });
    if (choice.finish_reason === 'tool_calls') emit({ type: 'finish', reason: 'tool_calls' });
  }

  return {
    read(data) {
      // Azure opens with a chunk that has no model yet.
      if (!model || (data.model && data.model !== model)) {
        model = asString(data.model);
        emit({ type: 'start', id: asString(data.id), model });
        if (/-search-(preview|api)|:online$/.test(model ?? '')) emit({ type: 'doubt', note: SEARCHED });
      }
      tier = data.service_tier ?? tier;
      let leading: JsonObject | undefined;
      for (const [position, choice] of asObjects(data.choices).entries()) {
        const index = asCount(choice.index) ?? 0;
        lead ??= index && askedForSeveral() ? 0 : index;
        if (index === lead && !leading) {
          leading = choice;
          readLead(choice);
        } else if (!askedForSeveral()) readCallsOf(choice, index === lead ? `at${position}` : `${index}`);
        if (index !== lead) emitOtherChoice(emit, index, choice.delta ?? choice.message);
      }
      if (asList(data.web_search ?? data.search_info ?? data.vertex_ai_grounding_metadata).length)
        emit({ type: 'doubt', note: SEARCHED });
      const usage = data.usage ?? asObject(data.x_groq).usage ?? leading?.usage;
      if (usage) emitOpenAiUsage(emit, usage, tier);
      const diagnosis = asString(asObject(data.prompt_cache_diagnostics).reason);
      if (diagnosis) emit({ type: 'cache_diagnosis', reason: diagnosis });
    },
    end: () => message.end(),
  };
}
