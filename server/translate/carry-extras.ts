import { isObject, type JsonObject } from '../support/json.js';
import { asksForChoices } from './choose-format.js';
import type { Job } from './job.js';
import { isWebSearch } from './web-search.js';

/** Fields that mean the same for every model of a provider. */
const ACCOUNT_WIDE =
  /^(metadata|user|safety_identifier|store|service_tier|prompt_cache_key|safetySettings|labels|guardrailConfig|requestMetadata|documents|safety_mode|keep_alive|reasoning\.summary|options\.\w+|provider)$/;
const BOTH_OPENAI = /^(metadata|user|safety_identifier|store|service_tier|prompt_cache_(key|retention|options))$/;
const ANY_CHAT = /^(n|logprobs|top_logprobs)$/;
/** Fields of the way that the source was sent, not of what it asked. */
export const OF_TRANSPORT = /^(background|stream_id|generate)$/;

/** Fields that the neutral model has no place for go back only where they are sure to be understood. */
export function carryExtras(
  { prompt, source, target, format, changes, native, sameModel }: Job,
  body: JsonObject,
): void {
  const atHome = source.format === format && source.provider === target.provider.kind;
  const betweenOpenAi =
    source.provider === target.provider.kind && source.format.startsWith('openai') && format.startsWith('openai');
  const betweenChats = source.format === format && format === 'openai-chat';
  for (const { at, value, onPart } of prompt.extras) {
    if (onPart && native) continue;
    const fits =
      (betweenChats &&
        ANY_CHAT.test(at) &&
        asksForChoices(prompt) &&
        !(at === 'n' && target.provider.kind === 'openrouter')) ||
      (atHome ? !OF_TRANSPORT.test(at) && (sameModel || ACCOUNT_WIDE.test(at)) : betweenOpenAi && BOTH_OPENAI.test(at));
    if (at === 'verbosity' && betweenOpenAi && format === 'openai-responses') place(body, ['text', at], value);
    else if (fits && /^[\w.]+$/.test(at) && !/__proto__/.test(at)) place(body, at.split('.'), value);
    else changes.dropped(at, value, `Tapline does not know how to give this field to ${target.model}.`);
  }
  if (format === 'openai-responses' && !native && target.can.vendor === 'openai' && prompt.tools.some(isWebSearch))
    body.include = ['web_search_call.action.sources'];
  if (
    format === 'openai-responses' &&
    source.format !== format &&
    target.can.vendor === 'openai' &&
    body.store === undefined
  ) {
    body.store = false;
    changes.added(
      'store',
      false,
      'Responses keeps each call on the server unless told not to, and the source did not ask for that.',
    );
  }
}

function place(holder: JsonObject, [key = '', ...rest]: string[], value: unknown): void {
  if (!rest.length) holder[key] = value;
  else {
    const inner = isObject(holder[key]) ? holder[key] : {};
    holder[key] = inner;
    place(inner, rest, value);
  }
}
