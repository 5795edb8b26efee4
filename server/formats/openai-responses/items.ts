/** Items look the same in a reply's `output` and in a later request's `input`. */
import { asObject, asObjects, asString, asText, type JsonObject, jsonText } from '../../support/json.js';
import type { MediaPart, OpaquePart, ReasoningPart, ToolCallPart } from '../model.js';
import { opaquePart } from '../prompt-builder.js';

function isForClient(item: JsonObject): boolean {
  if (item.type === 'shell_call') return !asText(asObject(item.environment).type).startsWith('container');
  if (item.type === 'tool_search_call') return item.execution === 'client';
  return /^(function|custom_tool|local_shell|apply_patch|computer)_call$/.test(asText(item.type));
}

/** The call, when the item is one that the client must run. */
export function readCallItem(item: JsonObject): ToolCallPart | undefined {
  if (!isForClient(item)) return undefined;
  return {
    type: 'tool_call',
    id: asText(item.call_id ?? item.id),
    name: asString(item.name) ?? asText(item.type).replace(/_call$/, ''),
    arguments: jsonText(item.arguments ?? item.input ?? item.action ?? item.operation ?? item.actions ?? ''),
    native: item.type === 'function_call' && !item.namespace ? undefined : item,
  };
}

/** One part for each summary and each raw text, named by its place in the item. */
export function readReasoningItem(item: JsonObject): Map<string, ReasoningPart> {
  const id = asString(item.id);
  const parts = new Map<string, ReasoningPart>();
  const raw = asObjects(item.content).map(({ text }) => asText(text));
  for (const [index, text] of raw.entries()) parts.set(`c${index}`, { type: 'reasoning', text, id });
  for (const [index, { text }] of asObjects(item.summary).entries()) {
    if (!raw.includes(asText(text)))
      parts.set(`s${index}`, { type: 'reasoning', text: asText(text), summary: true, id });
  }
  if (!parts.size) parts.set('s0', { type: 'reasoning', text: '', id });
  const last = [...parts.values()].at(-1);
  if (last) last.encrypted = asString(item.encrypted_content);
  return parts;
}

export function readOtherItem(item: JsonObject): MediaPart | OpaquePart {
  const data = item.type === 'image_generation_call' && asString(item.result);
  return data
    ? { type: 'media', media_type: `image/${asString(item.output_format) ?? 'png'}`, data }
    : opaquePart(item);
}
