import type { Target } from '../../catalog/target.js';
import { type JsonObject, unlessEmpty } from '../../support/json.js';
import type { MediaPart, Part, Prompt } from '../model.js';
import { answerText, partsOfType, reasoningText } from '../parts.js';
import { cacheControl, isImage, joinedText, mediaUrl } from '../write-helpers.js';
import { writeDetails, writeToolCall } from './write-reply.js';

function writeMedia(part: MediaPart, { provider }: Target): JsonObject {
  const [kind, subtype] = (part.media_type ?? '').split('/');
  if (part.file_id) return { type: 'file', file: { file_id: part.file_id } };
  if (isImage(part)) return { type: 'image_url', image_url: { url: mediaUrl(part), detail: part.detail } };
  if (kind === 'audio')
    return { type: 'input_audio', input_audio: { data: part.data, format: subtype === 'mpeg' ? 'mp3' : subtype } };
  if (kind === 'video') return { type: 'video_url', video_url: { url: mediaUrl(part) } };
  if (provider.kind === 'mistral') return { type: 'document_url', document_url: part.url };
  return { type: 'file', file: { filename: part.name ?? 'document.pdf', file_data: mediaUrl(part) } };
}

/** A string where one will do, since some servers take nothing else. */
function writeContent(parts: Part[], target: Target): string | JsonObject[] {
  if (parts.every((part) => part.type === 'text' && !part.cache)) return joinedText(parts);
  return parts.flatMap((part) => {
    const written =
      part.type === 'text'
        ? { type: 'text', text: part.text }
        : part.type === 'media'
          ? writeMedia(part, target)
          : part.type === 'opaque'
            ? part.value
            : undefined;
    return written ? [{ ...written, cache_control: cacheControl(part.cache) }] : [];
  });
}

function writeAssistant(parts: Part[], prompt: Prompt, target: Target): JsonObject {
  const { history, control } = target.dialect;
  const calls = partsOfType(parts, 'tool_call');
  const texts = partsOfType(parts, 'text');
  const message: JsonObject = {
    role: 'assistant',
    content: texts.some((part) => part.cache) ? writeContent(texts, target) : answerText(parts) || null,
    tool_calls: unlessEmpty(
      calls.map((call) => ({
        ...writeToolCall(call),
        extra_content:
          control === 'google' && call.signature ? { google: { thought_signature: call.signature } } : undefined,
      })),
    ),
  };
  if (history === 'reasoning_content') {
    // With tools and thinking, the field must be there even when it is empty.
    const required =
      control === 'thinking' && prompt.reasoning?.enabled !== false && (calls.length > 0 || prompt.tools.length > 0);
    message.reasoning_content = reasoningText(parts) || (required ? '' : undefined);
  } else if (history === 'reasoning_details') {
    const onCalls = calls.flatMap(({ id, signature, origin }) =>
      signature ? [{ type: 'reasoning' as const, text: '', encrypted: signature, id, origin }] : [],
    );
    message.reasoning_details = unlessEmpty([...partsOfType(parts, 'reasoning'), ...onCalls].flatMap(writeDetails));
  }
  return message;
}

export function writeMessages(prompt: Prompt, target: Target): JsonObject[] {
  const turns = prompt.system.length ? [{ role: 'system', parts: prompt.system }, ...prompt.turns] : prompt.turns;
  return turns.flatMap(({ role, parts }) => {
    if (role === 'assistant') return [writeAssistant(parts, prompt, target)];
    const results = partsOfType(parts, 'tool_result').map(({ id, content, cache }) => ({
      role: 'tool',
      tool_call_id: id,
      content: writeContent([{ type: 'text', text: joinedText(content), cache }], target),
    }));
    const rest = parts.filter((part) => part.type !== 'tool_result');
    return rest.length ? [...results, { role, content: writeContent(rest, target) }] : results;
  });
}
