import { asList, asObject, asString, asText, type JsonObject, jsonText } from '../../support/json.js';
import type { Part } from '../model.js';
import { opaquePart } from '../prompt-builder.js';

export const readSteps = (value: unknown): Part[] =>
  asList(value).flatMap((item) =>
    typeof item === 'string' ? [{ type: 'text', text: item }] : readStep(asObject(item)),
  );

/** A step, or one content item of a step. */
export function readStep(step: JsonObject): Part[] {
  switch (step.type) {
    case undefined:
    case 'user_input':
    case 'model_output':
      return readSteps(step.content);
    case 'text':
      return [{ type: 'text', text: asText(step.text) }];
    case 'thought': {
      const text = asList(step.summary)
        .map((item) => asText(asObject(item).text))
        .join('');
      return [{ type: 'reasoning', text, summary: true, signature: asString(step.signature) }];
    }
    case 'function_call':
      return [
        {
          type: 'tool_call',
          id: asText(step.id),
          name: asText(step.name),
          arguments: jsonText(step.arguments ?? {}),
          signature: asString(step.signature),
        },
      ];
    case 'function_result': {
      const content = readSteps(Array.isArray(step.result) ? step.result : jsonText(step.result));
      return [
        {
          type: 'tool_result',
          id: asText(step.call_id),
          name: asString(step.name),
          content,
          is_error: step.is_error === true || undefined,
        },
      ];
    }
    case 'image':
    case 'audio':
    case 'video':
    case 'document':
      return [
        { type: 'media', media_type: asString(step.mime_type), data: asString(step.data), url: asString(step.uri) },
      ];
    default:
      return [opaquePart(step)];
  }
}
