/** Puts a prompt from the config into a Chat Completions request. */
import type { StoredPrompt } from '../config/prompt-schema.js';
import { UserError } from '../support/errors.js';
import { asList, asObject, isObject, type JsonObject, jsonText, lookUp } from '../support/json.js';
import { withLongNumbers } from '../support/long-numbers.js';

const VARIABLE = /\{\{\s*(?:hc:\s*([\p{L}\p{M}\w.-]+)\s*:\s*(\w+)|([\p{L}\p{M}\w.-]+))\s*\}\}/gu;
/** Fields that say the same thing. If a request has one, the prompt gives none. */
const RIVALS = [
  ['max_tokens', 'max_completion_tokens'],
  ['reasoning', 'reasoning_effort', 'thinking'],
];
const TYPES: Record<string, RegExp> = { number: /^-?\d+(\.\d+)?(e[+-]?\d+)?$/i, boolean: /^(true|false|yes|no)$/i };

const oneOf = (table: object) =>
  Object.keys(table).length ? `It has: ${Object.keys(table).join(', ')}.` : 'It has none.';

/** One pass, so that nothing in an input is read as a variable. */
function filled(template: JsonObject, inputs: JsonObject, id: string): JsonObject {
  const missing = new Set<string>();
  function fill(_: string, typed: string | undefined, type: string | undefined, bare: string): string {
    const name = typed ?? bare;
    const value = lookUp(inputs, name) ?? void missing.add(name);
    const text = withLongNumbers(jsonText(value));
    if (value !== undefined && lookUp(TYPES, type)?.test(text) === false)
      throw new UserError(`inputs.${name} must be a ${type}, for the prompt "${id}".`, 'invalid_input');
    return text;
  }
  const body = JSON.parse(
    JSON.stringify(template, (_, value) => (typeof value === 'string' ? value.replace(VARIABLE, fill) : value)),
  );
  if (missing.size)
    throw new UserError(
      `The prompt "${id}" needs inputs that are missing: ${[...missing].join(', ')}.`,
      'missing_input',
    );
  return body;
}

function chooseVersion(
  { messages, versions, environments }: StoredPrompt,
  id: string,
  { version_id, environment }: JsonObject,
): string | undefined {
  const deployed = lookUp(environments, environment);
  if (environment && !deployed)
    throw new UserError(
      `The prompt "${id}" has no environment "${jsonText(environment)}". ${oneOf(environments)}`,
      'unknown_environment',
    );
  const named = version_id === undefined || version_id === null ? undefined : jsonText(version_id);
  if (named !== undefined && !lookUp(versions, named))
    throw new UserError(`The prompt "${id}" has no version "${named}". ${oneOf(versions)}`, 'unknown_version');
  if (named && deployed && named !== deployed)
    throw new UserError(
      `version_id is "${named}", but the environment "${environment}" has "${deployed}". Give one of the two.`,
    );
  return (
    named ??
    deployed ??
    lookUp(environments, 'production') ??
    (messages
      ? undefined
      : Object.keys(versions)
          .sort(new Intl.Collator('en', { numeric: true }).compare)
          .at(-1))
  );
}

export interface Prompted {
  body: JsonObject;
  /** Properties for the call's records. */
  labels: Record<string, string>;
}

/** The request's own messages follow the prompt's, and its own parameters win. */
export function withStoredPrompt(
  given: JsonObject,
  inHeader: string | undefined,
  prompts: Record<string, StoredPrompt>,
): Prompted {
  const { prompt_id, version_id: _, environment: __, inputs = {}, ...own } = given;
  const id = prompt_id ? jsonText(prompt_id) : inHeader;
  if (!id) return { body: given, labels: {} };
  const prompt = lookUp(prompts, id);
  // The header is also used only to name a prompt that the caller keeps.
  if (!prompt && !prompt_id && asList(given.messages).length) return { body: given, labels: { prompt: id } };
  if (!prompt) throw new UserError(`There is no prompt "${id}" under gateway.prompts in the config.`, 'unknown_prompt');
  if (inputs !== null && !isObject(inputs)) throw new UserError('inputs must be an object of names and values.');
  const version = chooseVersion(prompt, id, given);
  const template = { ...prompt, ...lookUp(prompt.versions, version), versions: undefined, environments: undefined };
  const stored = filled(template, asObject(inputs), id);
  for (const names of RIVALS) if (names.some((name) => name in own)) for (const name of names) delete stored[name];
  return {
    body: {
      ...stored,
      ...own,
      model: own.model || stored.model,
      messages: [...asList(stored.messages), ...asList(own.messages)],
    },
    labels: { prompt: id, ...(version && { prompt_version: version }) },
  };
}
