import {
  asObject,
  asObjects,
  asString,
  asText,
  isObject,
  type JsonObject,
  jsonText,
  lookUp,
} from '../../support/json.js';
import type { Part } from '../model.js';
import { opaquePart } from '../prompt-builder.js';

export const DOCUMENT_TYPES: Record<string, string> = {
  pdf: 'application/pdf',
  csv: 'text/csv',
  html: 'text/html',
  txt: 'text/plain',
  md: 'text/markdown',
  doc: 'application/msword',
  xls: 'application/vnd.ms-excel',
  docx: 'application/vnd.openxmlformats-officedocument.wordprocessingml.document',
  xlsx: 'application/vnd.openxmlformats-officedocument.spreadsheetml.sheet',
};

/** A content block: an object whose one key names its kind. */
export function readBlock(block: JsonObject): Part {
  const guarded = asObject(asObject(block.guardContent).text).text;
  if (typeof (block.text ?? guarded) === 'string') return { type: 'text', text: asText(block.text ?? guarded) };
  if ('json' in block) return { type: 'text', text: jsonText(block.json) };
  if (isObject(block.citationsContent)) {
    return {
      type: 'text',
      text: asObjects(block.citationsContent.content)
        .map(({ text }) => asText(text))
        .join(''),
    };
  }
  if (isObject(block.reasoningContent)) {
    const { text, signature } = asObject(block.reasoningContent.reasoningText ?? block.reasoningContent);
    return {
      type: 'reasoning',
      text: asText(text),
      signature: asString(signature),
      encrypted: asString(block.reasoningContent.redactedContent),
    };
  }
  if (isObject(block.toolUse) && block.toolUse.type !== 'server_tool_use') {
    return {
      type: 'tool_call',
      id: asText(block.toolUse.toolUseId),
      name: asText(block.toolUse.name),
      arguments: jsonText(block.toolUse.input ?? ''),
    };
  }
  if (isObject(block.toolResult) && !/_result$/.test(asText(block.toolResult.type))) {
    const { toolUseId, content, status } = block.toolResult;
    return {
      type: 'tool_result',
      id: asText(toolUseId),
      content: asObjects(content).map(readBlock),
      is_error: status === 'error' || undefined,
    };
  }
  const kind = Object.keys(block)[0] ?? 'unknown';
  return /^(image|video|audio|document)$/.test(kind) ? readMedia(kind, asObject(block[kind])) : opaquePart(block, kind);
}

function readMedia(kind: string, media: JsonObject): Part {
  const source = asObject(media.source);
  return {
    type: 'media',
    media_type:
      kind === 'document' ? (lookUp(DOCUMENT_TYPES, media.format) ?? 'text/plain') : `${kind}/${asText(media.format)}`,
    data: typeof source.text === 'string' ? Buffer.from(source.text).toString('base64') : asString(source.bytes),
    url: asString(asObject(source.s3Location).uri),
    name: asString(media.name),
  };
}
