import { asObject, asString, asText, type JsonObject, jsonText } from '../../support/json.js';
import type { MediaPart, Part, ToolCallPart } from '../model.js';
import { mediaAt, opaquePart } from '../prompt-builder.js';

const urlOf = (value: unknown): string => asString(value) ?? asText(asObject(value).url);

/** A content part of Chat Completions or Responses, which differ only in names and nesting. */
export function readContentPart(part: JsonObject): Part {
  switch (part.type) {
    case undefined:
    case 'text':
    case 'input_text':
    case 'output_text':
      return typeof part.text === 'string' ? { type: 'text', text: part.text } : opaquePart(part);
    case 'refusal':
      return { type: 'text', text: asText(part.refusal) };
    case 'image_url':
    case 'input_image': {
      const detail = asString(part.detail ?? asObject(part.image_url).detail);
      const file_id = asString(part.file_id);
      return file_id
        ? { type: 'media', media_type: 'image/*', file_id, detail }
        : { ...mediaAt(urlOf(part.image_url), 'image/*'), detail };
    }
    case 'video_url':
      return mediaAt(urlOf(part.video_url), 'video/*');
    case 'document_url':
      return mediaAt(urlOf(part.document_url), 'application/pdf');
    case 'input_audio': {
      if (part.audio_url) return mediaAt(urlOf(part.audio_url), 'audio/*');
      const audio = asObject(part.input_audio);
      return { type: 'media', media_type: `audio/${asString(audio.format) ?? 'wav'}`, data: asText(audio.data) };
    }
    case 'file':
    case 'input_file':
      return readFile(asObject(part.file ?? part));
    default:
      return opaquePart(part);
  }
}

function readFile(file: JsonObject): MediaPart {
  const name = asString(file.filename);
  const source = asString(file.file_data ?? file.file_url);
  if (!source) return { type: 'media', file_id: asString(file.file_id), name };
  if (/^\w+:/.test(source.slice(0, 20))) return { ...mediaAt(source, 'application/pdf'), name };
  return { type: 'media', media_type: 'application/pdf', data: source, name };
}

export const googleSignature = (holder: JsonObject): string | undefined =>
  asString(asObject(asObject(holder.extra_content).google).thought_signature);

/** A whole tool call, or one piece of a streamed one. */
export function readToolCall(call: JsonObject): ToolCallPart {
  const isCustom = call.type === 'custom' || (!call.function && Boolean(call.custom));
  const detail = asObject(isCustom ? call.custom : call.function);
  const signature = googleSignature(call);
  return {
    type: 'tool_call',
    id: asText(call.id),
    name: asText(detail.name),
    arguments: jsonText(detail.arguments ?? detail.input ?? ''),
    ...(isCustom && { native: { type: 'custom' } }),
    ...(signature && { signature, origin: 'google' }),
  };
}
