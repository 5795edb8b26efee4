/** What the formats without turns share: some text and files in, and a few settings. */
import { asList, asObject, asString, asStrings, isObject, type JsonObject } from '../support/json.js';
import { mediaTypeOf } from '../support/media-types.js';
import { FormFile } from './form.js';
import type { MediaPart, OpaquePart, Part, Prompt, ReplyContext, TextPart } from './model.js';
import { addTurn, emptyPrompt, mediaAt, modelInPath, settingOf } from './prompt-builder.js';

const LONGEST_SETTING = 200;

export const textParts = (...values: unknown[]): TextPart[] =>
  values.flatMap(asStrings).flatMap((text) => (text ? [{ type: 'text' as const, text }] : []));

export const inlineMedia = (data: string, fallbackType: string): MediaPart => ({
  type: 'media',
  media_type: mediaTypeOf(data) ?? fallbackType,
  data,
});

/** Files in any of the ways that they are given: uploaded, by URL, by id, or as base64. */
export function mediaParts(fallbackType: string, ...values: unknown[]): MediaPart[] {
  return values.flatMap(asList).flatMap((value): MediaPart[] => {
    if (value instanceof FormFile) {
      const declared = value.type?.endsWith('octet-stream') ? undefined : value.type;
      return [{ ...inlineMedia(value.bytes.toString('base64'), declared ?? fallbackType), name: value.name }];
    }
    if (typeof value === 'string')
      return !value
        ? []
        : [/^\w+:/.test(value.slice(0, 20)) ? mediaAt(value, fallbackType) : inlineMedia(value, fallbackType)];
    if (!isObject(value)) return [];
    if (asString(value.file_id)) return [{ type: 'media', media_type: fallbackType, file_id: asString(value.file_id) }];
    const { b64_json, base64, bytesBase64Encoded, data, url, uri, image_url, document_url } = value;
    const type = asString(value.mime_type ?? value.media_type ?? value.mimeType) ?? fallbackType;
    return mediaParts(
      type,
      [b64_json, base64, bytesBase64Encoded, data, url, uri, image_url, document_url].find(Boolean),
    );
  });
}

/** The short fields of `body` and `nested` are kept as settings. */
export function plainPrompt(body: JsonObject, path: string, parts: Part[], ...nested: unknown[]): Prompt {
  const model = asString(body.model) ?? /\/deployments\/([^/]+)/.exec(path)?.[1] ?? modelInPath(path);
  const prompt = emptyPrompt(model, body.stream === true || body.stream === 'true' || path.endsWith('-stream'));
  addTurn(prompt, 'user', parts);
  for (const [at, value] of [body, ...nested].flatMap((holder) => Object.entries(asObject(holder)))) {
    const isShort = value !== undefined && typeof value !== 'object' && String(value).length <= LONGEST_SETTING;
    if (isShort && at !== 'model' && !parts.some((part) => part.type === 'text' && part.text === value))
      prompt.extras.push({ at, value });
  }
  return prompt;
}

/** The first of these settings that the request gave. */
export function askedFor(context: ReplyContext | undefined, ...names: string[]): unknown {
  const prompt = context?.prompt();
  return (
    prompt && names.map((name) => settingOf(prompt, name)).find((value) => value !== undefined && value !== 'auto')
  );
}

export const askedParts = (context: ReplyContext | undefined): Part[] => context?.prompt().turns[0]?.parts ?? [];

/** A passage that was retrieved or ranked. */
export const documentPart = (value: { text?: string; title?: string; score?: number }): OpaquePart => ({
  type: 'opaque',
  kind: 'document',
  value,
});
