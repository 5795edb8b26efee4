/** The APIs that the gateway answers as. */
import { anthropic } from '../formats/anthropic/index.js';
import type { Format } from '../formats/format.js';
import { gemini } from '../formats/gemini/index.js';
import { isMadeId } from '../formats/made-ids.js';
import type { Prompt } from '../formats/model.js';
import { openaiChat } from '../formats/openai-chat/index.js';
import { openaiResponses } from '../formats/openai-responses/index.js';
import { REASONING_FIELDS } from '../formats/reasoning-config.js';
import type { ReplyWriter } from '../formats/reply-writer.js';
import { UserError } from '../support/errors.js';
import { asList, asObject, asString, asStrings, isObject, type JsonObject } from '../support/json.js';
import { parseExactly } from '../support/long-numbers.js';
import { type ContextEditing, readContextEditing } from './context-editing.js';
import type { Route } from './paths.js';

export interface Surface {
  format: Format;
  writer: ReplyWriter;
  /** Whose API it is, and so whose signatures a client holds unless they say otherwise. */
  vendor?: string;
  /** The API's own field for reasoning. */
  reasoningField?: string;
}

const surface = (format: Format, vendor?: string, reasoningField?: string): Surface => ({
  format,
  writer: format.writeReply as ReplyWriter,
  vendor,
  reasoningField,
});

export const SURFACES: Record<Route['api'], Surface> = {
  chat: surface(openaiChat, undefined, 'reasoning_effort'),
  responses: surface(openaiResponses, 'openai', 'reasoning'),
  anthropic: surface(anthropic, 'anthropic', 'thinking'),
  gemini: surface(gemini, 'google'),
};

export interface Asked {
  /** Without Tapline's own fields and ids. */
  body: JsonObject;
  path: string;
  prompt: Prompt;
  /** The model, then its fallbacks and exclusions. */
  names: string[];
  middleOut: boolean;
  contextEditing?: ContextEditing;
  ignoreDefaults: boolean;
  /** The fields that ask for reasoning in another API's words. */
  borrowed: string[];
}

export function readBody(bytes: Buffer): JsonObject {
  const parsed = parseExactly(bytes.toString());
  if (!isObject(parsed)) throw new UserError('The body must be a JSON object.');
  return parsed;
}

/** The model, then its fallbacks and exclusions. */
export function namesIn(route: Route, { model, models, fallbacks }: JsonObject): string[] {
  const others = [...asList(models), ...asList(fallbacks)].map(
    (item) => asString(item) ?? asString(asObject(item).model),
  );
  const names = asStrings([route.model ?? model, ...others])
    .flatMap((name) => name.split(','))
    .map((name) => name.trim())
    .filter(Boolean);
  if (!names.length) throw new UserError('model is missing.');
  return names;
}

export function readAsked({ format, reasoningField }: Surface, route: Route, parsed: JsonObject): Asked {
  const given = isObject(parsed.generateContentRequest) ? parsed.generateContentRequest : parsed;
  const { model: _, models: __, fallbacks: ___, transforms, context_editing, ignore_defaults, ...body } = given;
  if (body.prompt_id) throw new UserError('A stored prompt is for /v1/chat/completions only.');
  if (Array.isArray(body.input)) body.input = body.input.map(withoutMadeId);
  const prompt = format.readRequest(body, route.path);
  const names = namesIn(route, given);

  // The reasoning setting has been read from these, and no provider knows them by that name.
  if (prompt.reasoning) prompt.extras = prompt.extras.filter(({ at }) => at !== 'extra_body' && at !== 'google');
  const borrowed = `${REASONING_FIELDS}${prompt.reasoning ? ' extra_body google' : ''}`
    .split(' ')
    .filter((field) => field in body && (field !== reasoningField || isBorrowed(field, body[field])));
  return {
    body,
    path: route.path,
    prompt,
    names,
    middleOut: asStrings(transforms).includes('middle-out'),
    borrowed,
    contextEditing: readContextEditing(context_editing),
    ignoreDefaults: ignore_defaults === true,
  };
}

function isBorrowed(field: string, value: unknown): boolean {
  if (field === 'reasoning') return ['max_tokens', 'enabled', 'exclude'].some((name) => name in asObject(value));
  return value !== null && isObject(value) !== (field === 'thinking');
}

/** A search keeps its id, by which it is known not to be the provider's own. */
function withoutMadeId(item: unknown): unknown {
  if (!isObject(item) || !isMadeId(item.id) || !(item.role || item.call_id || item.summary)) return item;
  const { id: _, ...rest } = item;
  return rest;
}
