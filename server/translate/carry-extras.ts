import { isObject, type JsonObject } from '../support/json.js';
import type { Job } from './job.js';

/** Fields that mean the same for every model of a provider. */
const ACCOUNT_WIDE =
  /^(metadata|user|safety_identifier|store|service_tier|prompt_cache_key|safetySettings|labels|guardrailConfig|requestMetadata|documents|safety_mode|keep_alive|options\.\w+|provider)$/;
/** Fields of the way that the source was sent, not of what it asked. */
const OF_TRANSPORT = /^(background|stream_id|generate)$/;

/** Fields that the neutral model has no place for go back only where they are sure to be understood. */
export function carryExtras(
  { prompt, source, target, format, changes }: Job,
  body: JsonObject,
  sameModel: boolean,
): void {
  const atHome = source.format === format && source.provider === target.provider.kind;
  for (const { at, value } of prompt.extras) {
    if (
      atHome &&
      /^[\w.]+$/.test(at) &&
      !/__proto__/.test(at) &&
      !OF_TRANSPORT.test(at) &&
      (sameModel || ACCOUNT_WIDE.test(at))
    )
      place(body, at.split('.'), value);
    else changes.dropped(at, value, `Tapline does not know how to give this field to ${target.model}.`);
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
