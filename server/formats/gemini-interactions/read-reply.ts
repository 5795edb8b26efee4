import { asCount, asObject, asObjects, asString, asText, type JsonObject } from '../../support/json.js';
import type { Emit, Part, ReplyReader } from '../model.js';
import { readStep, readSteps } from './steps.js';

export function readInteractionsReply(emit: Emit): ReplyReader {
  let streamed = false;
  let mediaCount = 0;

  function add(part: Part, key: string): void {
    if (part.type === 'media') emit({ type: 'part', key: `media${mediaCount++}`, part });
    else if (part.type === 'opaque') emit({ type: 'part', key, part });
    else if (part.type !== 'tool_result') emit({ ...part, key });
  }

  function readDelta(delta: JsonObject, key: string): void {
    if (delta.type === 'thought_summary')
      emit({ type: 'reasoning', key, text: asText(asObject(delta.content).text), summary: true });
    else if (delta.type === 'thought_signature')
      emit({ type: 'reasoning', key, text: '', signature: asString(delta.signature) });
    else if (delta.type === 'arguments_delta')
      emit({ type: 'tool_call', key, id: '', name: '', arguments: asText(delta.arguments) });
    else
      for (const part of readStep(delta))
        add(part, part.type === 'opaque' && /annotation/.test(part.kind) ? `${key}.notes` : key);
  }

  function readInteraction(interaction: JsonObject, final: boolean): void {
    emit({ type: 'start', id: asString(interaction.id), model: asString(interaction.model ?? interaction.agent) });
    if (!final) return;
    if (interaction.status === 'in_progress') emit({ type: 'job', job: { id: asText(interaction.id), done: false } });
    const steps = streamed
      ? []
      : asObjects(interaction.steps ?? interaction.outputs).filter(({ type }) => type !== 'user_input');
    for (const [index, part] of readSteps(steps).entries()) add(part, `${index}`);
    readUsage(asObject(interaction.usage), asString(interaction.service_tier), emit);
    if (interaction.status === 'failed')
      emit({ type: 'error', error: { type: 'failed', message: 'The interaction failed.' } });
    emit({ type: 'finish', reason: asString(interaction.status) ?? 'stop' });
  }

  return {
    read(data, eventName) {
      const type = asString(data.event_type) ?? eventName;
      const key = `${asCount(data.index)}`;
      streamed ||= type?.startsWith('step.') ?? false;
      if (type === 'step.delta') readDelta(asObject(data.delta), key);
      else if (type === 'step.start') {
        // A call opens with empty arguments, and the real ones follow as deltas.
        for (const part of readStep(asObject(data.step)))
          add(part.type === 'tool_call' && part.arguments === '{}' ? { ...part, arguments: '' } : part, key);
      } else if (data.interaction)
        readInteraction(asObject(data.interaction), /^interaction\.complete/.test(type ?? ''));
      else if (!type && !data.error) readInteraction(data, true);
    },
  };
}

function readUsage(usage: JsonObject, tier: string | undefined, emit: Emit): void {
  const input = asCount(usage.total_input_tokens);
  if (input === undefined) return;
  const reasoning = asCount(usage.total_thought_tokens);
  const output = (asCount(usage.total_output_tokens) ?? 0) + (reasoning ?? 0);
  // Whether tool-use tokens are already in the input count is undocumented, so the total decides.
  const toolUse = Math.min(
    asCount(usage.total_tool_use_tokens) ?? 0,
    Math.max(0, (asCount(usage.total_tokens) ?? 0) - input - output),
  );
  const share = (modality: string) => {
    const of = (details: unknown) => asCount(asObjects(details).find((item) => item.modality === modality)?.tokens);
    return {
      input: of(usage.input_tokens_by_modality),
      cacheRead: of(usage.cached_tokens_by_modality),
      output: of(usage.output_tokens_by_modality),
    };
  };
  const modalities = { audio: share('audio'), image: share('image'), video: share('video') };
  const tokens = { input, output, reasoning, cacheRead: asCount(usage.total_cached_tokens) ?? 0, modalities };
  // What Google Search retrieves is not billed.
  const searched = asObjects(usage.grounding_tool_count).some(({ type }) => type === 'google_search');
  emit({
    type: 'usage',
    usage: { ...tokens, input: input + toolUse, tier, billedTokens: searched ? tokens : undefined },
  });
  for (const tool of asObjects(usage.grounding_tool_count)) {
    emit({
      type: 'server_tool',
      name: tool.type === 'google_search' ? 'web_search' : asText(tool.type),
      count: asCount(tool.count) ?? 0,
    });
  }
}
