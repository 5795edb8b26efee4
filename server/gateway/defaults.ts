/** A model's default parameters. They are written as Chat Completions has them, and hold for a caller of any API. */
import type { Capabilities } from '../catalog/abilities.js';
import type { Config } from '../config/schema.js';
import type { Prompt } from '../formats/model.js';
import { openaiChat } from '../formats/openai-chat/index.js';
import { entryForModel } from '../support/glob.js';
import type { JsonObject } from '../support/json.js';
import type { Changes } from '../translate/changes.js';
import type { Translation } from '../translate/translate.js';
import type { Choice } from './router.js';

const REASON = "It is this model's default in the config.";

/** An entry that says something else of the model hides no wider one's defaults. */
export function defaultsOf({ models }: Config, { provider, model }: Choice): JsonObject | undefined {
  const withSome = Object.entries(models).filter(([, entry]) => entry.defaults);
  return entryForModel(Object.fromEntries(withSome), provider.name, model)?.defaults;
}

export const readDefaults = (given: JsonObject): Prompt =>
  openaiChat.readRequest({ ...given, messages: [] }, '/chat/completions');

/** Fills in what the caller left unsaid. */
export function withDefaults(prompt: Prompt, defaults: Prompt, can: Capabilities, changes: Changes): Prompt {
  function pick<Value>(
    name: string,
    own: Value | undefined | null,
    usual: Value | undefined | null,
  ): Value | undefined {
    const chosen = own ?? usual ?? undefined;
    if (chosen !== undefined && chosen !== own) changes.added(name, chosen, REASON);
    return chosen;
  }
  const stopOf = ({ stop }: Prompt) => (stop.length ? stop : undefined);
  const sampling = Object.entries(defaults.sampling).map(([name, value]) => [
    name,
    pick(name, prompt.sampling[name as keyof Prompt['sampling']], value),
  ]);
  // Thinking would cost the caller its own sampling.
  const mayThink =
    can.sampling !== 'unless-thinking' || Object.values(prompt.sampling).every((value) => value === undefined);
  return {
    ...prompt,
    sampling: { ...prompt.sampling, ...Object.fromEntries(sampling.filter(([, value]) => value !== undefined)) },
    maxTokens: pick('max_tokens', prompt.maxTokens, defaults.maxTokens),
    stop: pick('stop', stopOf(prompt), stopOf(defaults)) ?? [],
    reasoning:
      pick(
        'reasoning',
        prompt.reasoning,
        mayThink || defaults.reasoning?.enabled === false ? defaults.reasoning : null,
      ) ?? null,
    output: pick('response_format', prompt.output, defaults.output),
  };
}

/** A field that Tapline does not know was written for this model, so it is sent as it stands. */
export function addOtherDefaults(
  { body, changes }: Translation,
  given: JsonObject,
  { extras }: Prompt,
  asked: JsonObject,
): void {
  for (const name of Object.keys(given))
    if (extras.some(({ at }) => at === name) && body[name] === undefined && asked[name] === undefined) {
      body[name] = given[name];
      changes.added(name, given[name], REASON);
    }
}
