import { asObject, asObjects, asString, asText, type JsonObject, jsonText } from '../../support/json.js';
import type { Part } from '../model.js';
import { opaquePart } from '../prompt-builder.js';

/** A content block, of a request or of a reply. */
export function readBlock(block: JsonObject): Part {
  switch (block.type) {
    case 'text':
      return { type: 'text', text: asText(block.text) };
    case 'thinking':
      return { type: 'reasoning', text: asText(block.thinking), signature: asString(block.signature) };
    case 'redacted_thinking':
      return { type: 'reasoning', text: '', encrypted: asString(block.data) };
    case 'tool_use':
      return {
        type: 'tool_call',
        id: asText(block.id),
        name: asText(block.name),
        arguments: jsonText(block.input ?? {}),
      };
    case 'tool_result':
      return {
        type: 'tool_result',
        id: asText(block.tool_use_id),
        content: readBlocks(block.content),
        is_error: block.is_error === true || undefined,
      };
    case 'image':
    case 'document':
      return readMedia(block);
    default: {
      const { cache_control: _, ...rest } = block;
      return opaquePart(rest);
    }
  }
}

const readBlocks = (content: unknown): Part[] =>
  typeof content === 'string' ? [{ type: 'text', text: content }] : asObjects(content).flatMap(withContext);

/** Inside a result, a block has no place for fields of its own. */
const withContext = (block: JsonObject): Part[] => [
  ...(asString(block.context) ? [{ type: 'text' as const, text: asText(block.context) }] : []),
  readBlock(block),
];

function readMedia(block: JsonObject): Part {
  const source = asObject(block.source);
  const media_type = asString(source.media_type) ?? (block.type === 'image' ? 'image/*' : 'application/pdf');
  const name = asString(block.title);
  if (asObjects(source.content).some((item) => item.type !== 'text')) return opaquePart(block);
  if (source.type === 'text' || source.type === 'content') {
    const text =
      asString(source.data ?? source.content) ??
      asObjects(source.content)
        .map((item) => asText(item.text))
        .join('\n');
    return { type: 'media', media_type: 'text/plain', data: Buffer.from(text).toString('base64'), name };
  }
  return {
    type: 'media',
    media_type,
    data: asString(source.data),
    url: asString(source.url),
    file_id: asString(source.file_id),
    name,
  };
}
