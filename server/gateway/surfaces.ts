/** The APIs that the gateway answers as. */

import { anthropic } from '../formats/anthropic/index.js';
import { gemini } from '../formats/gemini/index.js';
import type { Format, Prompt, ReplyWriter } from '../formats/model.js';
import { openaiChat } from '../formats/openai-chat/index.js';
import { openaiResponses } from '../formats/openai-responses/index.js';
import { UserError } from '../support/errors.js';
import { asList, asObject, asString, asStrings, isObject } from '../support/json.js';
import { parseExactly } from '../support/long-numbers.js';

export interface Surface {
  format: Format;
  writer: ReplyWriter;
  /** Whose API it is, and so whose signatures a client holds unless they say otherwise. */
  vendor?: string;
}

const surface = (format: Format, vendor?: string): Surface => ({
  format,
  writer: format.writeReply as ReplyWriter,
  vendor,
});

const SURFACES = {
  chat: surface(openaiChat),
  responses: surface(openaiResponses, 'openai'),
  anthropic: surface(anthropic, 'anthropic'),
  gemini: surface(gemini, 'google'),
};

export const CALL_PATH =
  /^\/v1\/(chat\/completions|responses|messages(\/count_tokens)?)$|^\/v1beta\/models\/(.+):(streamG|g)enerateContent$/;

/** Any other path gets its errors in OpenAI's shape. */
export function surfaceAt(path: string): Surface {
  if (path.startsWith('/v1beta')) return SURFACES.gemini;
  return path.startsWith('/v1/messages')
    ? SURFACES.anthropic
    : path.startsWith('/v1/responses')
      ? SURFACES.responses
      : SURFACES.chat;
}

export interface Asked {
  prompt: Prompt;
  /** The model, then its fallbacks and exclusions. */
  names: string[];
  middleOut: boolean;
}

export function readAsked({ format }: Surface, path: string, bytes: Buffer): Asked {
  const parsed = parseExactly(bytes.toString());
  if (!isObject(parsed)) throw new UserError('The body must be a JSON object.');
  const { model, models, fallbacks, transforms, ...body } = parsed;
  if (body.functions)
    throw new UserError('The gateway answers with tool_calls, so it takes tools and not the older functions.');
  const prompt = format.readRequest(body, path);
  const inPath = CALL_PATH.exec(path)?.[3];
  const others = [...asList(models), ...asList(fallbacks)].map(
    (item) => asString(item) ?? asString(asObject(item).model),
  );
  const names = asStrings([inPath ?? model, ...others])
    .flatMap((name) => name.split(','))
    .map((name) => name.trim())
    .filter(Boolean);
  if (!names.length) throw new UserError('model is missing.');

  // The reasoning setting has been read from these, and no provider knows them by that name.
  if (prompt.reasoning) prompt.extras = prompt.extras.filter(({ at }) => at !== 'extra_body' && at !== 'google');
  return {
    prompt,
    names,
    middleOut: asStrings(transforms).includes('middle-out'),
  };
}
