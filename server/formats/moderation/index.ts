/** Moderation endpoints, and Bedrock's guardrails applied by themselves. */
import { asList, asObject, asObjects, asString, isObject, type JsonObject } from '../../support/json.js';
import type { Format } from '../format.js';
import type { Part } from '../model.js';
import { readContentPart } from '../openai-chat/content.js';
import { emitOpenAiUsage } from '../openai-usage.js';
import { plainPrompt, textParts } from '../plain-request.js';

function readInput(item: unknown): Part[] {
  if (Array.isArray(item)) return item.flatMap(readInput);
  if (!isObject(item)) return textParts(item);
  return item.type ? [readContentPart(item)] : textParts(item.content ?? asObject(item.text).text);
}

function verdictOf({ flagged, categories }: JsonObject): string {
  const found = Object.entries(asObject(categories)).flatMap(([name, is]) => (is === true ? [name] : []));
  return found.length ? `Flagged: ${found.join(', ')}` : flagged ? 'Flagged' : 'Not flagged';
}

export const moderation: Format = {
  name: 'moderation',
  matches: (path) => /\/moderations$|\/guardrail\/.+\/apply$/.test(path),
  readRequest: (body, path) =>
    plainPrompt(
      path.endsWith('/apply') ? { model: 'guardrail' } : body,
      path,
      readInput(asList(body.input ?? body.content)),
    ),
  readReply: (emit) => ({
    read(data) {
      emit({ type: 'start', id: asString(data.id), model: asString(data.model) });
      emit({
        type: 'text',
        key: 'verdict',
        text: asString(data.action) ?? asObjects(data.results).map(verdictOf).join('\n\n'),
      });
      emitOpenAiUsage(emit, data.usage);
      emit({ type: 'units', units: { calls: 1 } });
    },
  }),
};
