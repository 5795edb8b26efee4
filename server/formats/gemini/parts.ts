import { asObject, asObjects, asString, asText, isObject, type JsonObject, jsonText } from '../../support/json.js';
import type { Part } from '../model.js';
import { opaquePart } from '../prompt-builder.js';

/** Google takes both letter styles. This renames one level only, since deeper keys may be the user's own. */
export function camelKeys(value: unknown): JsonObject {
  const source = asObject(value);
  if (!Object.keys(source).some((key) => key.includes('_'))) return source;
  const camel = (key: string) => key.replace(/_([a-z])/g, (_, letter: string) => letter.toUpperCase());
  return Object.fromEntries(Object.entries(source).map(([key, field]) => [camel(key), field]));
}

export function readPart(source: JsonObject): Part {
  const { thoughtSignature, ...part } = camelKeys(source);
  const signature = asString(thoughtSignature);
  if (isObject(part.functionCall)) {
    const { id, name, args } = part.functionCall;
    return { type: 'tool_call', id: asText(id), name: asText(name), arguments: jsonText(args ?? {}), signature };
  }
  if (isObject(part.functionResponse)) return readResult(part.functionResponse);
  if (part.inlineData || part.fileData) {
    const media = camelKeys(part.inlineData ?? part.fileData);
    // The Python SDK sends URL-safe base64, which only Google takes.
    const data = asString(media.data)?.replaceAll('-', '+').replaceAll('_', '/');
    return {
      type: 'media',
      media_type: asString(media.mimeType),
      data,
      url: asString(media.fileUri),
      name: asString(media.displayName),
      signature,
    };
  }
  const kind = Object.keys(part).find((key) => key !== 'thought');
  if (typeof part.text !== 'string' && kind) {
    const value = isObject(part[kind]) ? { ...part, [kind]: camelKeys(part[kind]) } : part;
    return { ...opaquePart(value, kind), signature };
  }
  return { type: part.thought === true ? 'reasoning' : 'text', text: asText(part.text), signature };
}

function readResult(result: JsonObject): Part {
  const response = asObject(result.response);
  const [only, ...others] = Object.entries(response);
  // Gemini demands an object, so clients wrap plain results in one.
  const wrapped =
    only && !others.length && /^(output|result|content|error)$/.test(only[0]) && typeof only[1] === 'string';
  return {
    type: 'tool_result',
    id: asText(result.id),
    name: asString(result.name),
    content: [
      { type: 'text', text: jsonText(wrapped ? only[1] : (result.response ?? '')) },
      ...asObjects(result.parts).map(readPart),
    ],
    is_error: (wrapped && only[0] === 'error') || undefined,
  };
}
