/** Within one API and vendor, a request is the caller's own JSON with only what the fitting changed. */
import { canReason } from '../catalog/capabilities.js';
import type { Target } from '../catalog/target.js';
import { formatNamed } from '../formats/index.js';
import type { FormatName, Prompt, Tool } from '../formats/model.js';
import { REASONING_FIELDS } from '../formats/reasoning-config.js';
import {
  asObject,
  asObjects,
  asStrings,
  asText,
  isObject,
  type JsonObject,
  lookUp,
  unlessEmpty,
} from '../support/json.js';
import { OF_TRANSPORT } from './carry-extras.js';
import { type Job, type Source, willThink } from './job.js';
import { historyPatch } from './own-history.js';

/** Hosts that take the same requests for one vendor's models. Google's two each have fields of their own. */
const SAME_API = [/^(openai|azure|chatgpt)$/, /^(anthropic|vertex|azure|bedrock)$/];
const REASONING_PATHS =
  `${REASONING_FIELDS} extra_body google reasoning_format output_config.effort generationConfig.thinkingConfig
  additionalModelRequestFields.thinking additionalModelRequestFields.reasoningConfig additionalModelRequestFields.output_config`
    .split(/\s+/)
    .map((path) => path.split('.'));
/** Where an output schema may have stood, other than where it is written. */
const OLDER_SCHEMA_PATHS = [['output_format'], ['generationConfig', 'responseSchema']];
const OTHER_NAMES: Record<string, string> = {
  max_completion_tokens: 'max_tokens',
  max_tokens: 'max_completion_tokens',
};

export function isOwnRequest(
  { format, provider, vendor, request }: Source,
  wanted: FormatName,
  target: Target,
): boolean {
  const { kind } = target.provider;
  // Code Assist wraps its request, and Ollama's other route has no messages.
  const isPlain = request && !request.body.request && (format !== 'ollama' || request.body.messages);
  if (!isPlain || format !== wanted || vendor !== target.can.vendor) return false;
  return (
    provider === kind ||
    (format !== 'bedrock-converse' &&
      format !== 'gemini' &&
      SAME_API.some((hosts) => hosts.test(provider) && hosts.test(kind)))
  );
}

/** The key as the caller spelled it. */
function keyIn(holder: JsonObject, key: string): string {
  const snake = key.replace(/[A-Z]/g, (letter) => `_${letter.toLowerCase()}`);
  return [key, snake, OTHER_NAMES[key]].find((name) => name && name in holder) ?? key;
}

export const fieldAt = (holder: JsonObject, path: string[]): unknown =>
  path.reduce<unknown>((inner, name) => lookUp(asObject(inner), keyIn(asObject(inner), name)), holder);

/** A copy with one field set, or removed. */
export function withField(holder: JsonObject, [name = '', ...rest]: string[], value: unknown): JsonObject {
  const key = keyIn(holder, name);
  if (value === undefined && !(key in holder)) return holder;
  if (!rest.length) return { ...holder, [key]: value };
  const inner = withField(asObject(holder[key]), rest, value);
  return { ...holder, [key]: Object.values(inner).some((field) => field !== undefined) ? inner : undefined };
}

/** Applies to `own` each difference between two writings of it. */
function withDifferences(own: JsonObject, before: unknown, after: unknown, path: string[] = []): JsonObject {
  if (before === after) return own;
  const isSection = path.length < 2 && isObject(before ?? after) && isObject(after ?? before);
  if (!isSection || /choice/i.test(path.at(-1) ?? '') || path[0] === 'response_format')
    return JSON.stringify(before) === JSON.stringify(after) ? own : withField(own, path, after);
  const [from, to] = [asObject(before), asObject(after)];
  return Object.keys({ ...from, ...to }).reduce(
    (body, key) => withDifferences(body, from[key], to[key], [...path, key]),
    own,
  );
}

export function patchOwnRequest(job: Job, write: (prompt: Prompt) => JsonObject): JsonObject {
  const { prompt, source, format, changes, target } = job;
  const { body: given = {}, path = '' } = source.request ?? {};
  const asked = formatNamed(format).readRequest(given, path);
  const newReasoning = changes.touches(/^(reasoning|thinking|output_config\.effort)/);
  const settingsOf = (one: Prompt, reasoning: Prompt['reasoning']) =>
    write({ ...one, reasoning, system: [], turns: [] });
  const fitted = settingsOf(prompt, newReasoning ? prompt.reasoning : null);

  let body = newReasoning ? REASONING_PATHS.reduce((rest, field) => withField(rest, field, undefined), given) : given;
  if (changes.touches(/^output(_schema)?$/))
    body = OLDER_SCHEMA_PATHS.reduce((rest, field) => withField(rest, field, undefined), body);
  body = withDifferences(body, settingsOf(asked, null), fitted);
  if (body.tools && body.tools !== given.tools) body = { ...body, tools: withToolExtras(body.tools, job) };
  for (const [key, value] of Object.entries(historyPatch(job, asked, given, write)))
    body = withField(body, [key], value);
  if (format === 'openai-responses') body = withResponsesFields(body, given, job);
  if (format === 'anthropic' && newReasoning && !willThink(job)) body = withoutThinkingEdits(body, job);
  // These say where the request goes, not what it asks.
  const { model, anthropic_version, anthropic_beta, stream } = fitted;
  body = { ...body, model, anthropic_version, anthropic_beta };
  if (Boolean(stream) !== Boolean(body.stream) && format !== 'ollama') body.stream = stream;
  if (!prompt.stream && asked.stream) body.stream_options = undefined;
  for (const key of Object.keys(given).filter((name) => OF_TRANSPORT.test(name) && given[name])) {
    changes.dropped(key, given[key], 'It belongs to the way in which the source was sent.');
    body[key] = undefined;
  }
  if ('max_completion_tokens' in fitted && body.max_tokens && canReason(target.can)) {
    changes.mapped(
      'max_tokens',
      'max_tokens',
      'max_completion_tokens',
      `${target.model} takes its cap under this name.`,
    );
    body = { ...body, max_completion_tokens: body.max_completion_tokens ?? body.max_tokens, max_tokens: undefined };
  }
  for (const { field } of prompt.state.length ? [] : asked.state)
    body = withField(body, field.split('.').slice(0, 1), undefined);
  return body;
}

/** Tools that were written afresh get back the fields that the neutral model has no place for. */
function withToolExtras(written: unknown, { prompt, format }: Job): JsonObject[] {
  const restored = (entries: unknown, tools: Tool[]) =>
    asObjects(entries).map((entry, index) => {
      const place = `${tools[index]?.at}.`;
      return prompt.extras
        .filter(({ at }) => at.startsWith(place))
        .reduce((tool, { at, value }) => withField(tool, at.slice(place.length).split('.'), value), entry);
    });
  if (format !== 'gemini') return restored(written, prompt.tools);
  const functions = prompt.tools.filter((tool) => !tool.native);
  return asObjects(written).map((group) =>
    group.functionDeclarations ? { functionDeclarations: restored(group.functionDeclarations, functions) } : group,
  );
}

/** Claude refuses to clear thinking that is off. */
function withoutThinkingEdits(body: JsonObject, { changes }: Job): JsonObject {
  const edits = asObjects(asObject(body.context_management).edits);
  const kept = edits.filter(({ type }) => !asText(type).startsWith('clear_thinking'));
  if (kept.length === edits.length) return body;
  changes.dropped('context_management.edits', 'clear_thinking', 'It needs thinking, which is off.');
  return withField(body, ['context_management', 'edits'], unlessEmpty(kept));
}

function withResponsesFields(body: JsonObject, given: JsonObject, { target, changes }: Job): JsonObject {
  const { effort: _, max_tokens: __, enabled: ___, exclude: ____, ...unread } = asObject(given.reasoning);
  const fields: JsonObject = { type: undefined };
  if (target.provider.kind === 'chatgpt') fields.store = false;
  if (body.reasoning && body.reasoning !== given.reasoning)
    fields.reasoning = { ...asObject(body.reasoning), ...unread };
  const sealed = 'reasoning.encrypted_content';
  if (!canReason(target.can) && asStrings(body.include).includes(sealed)) {
    changes.dropped('include', sealed, `${target.model} does not reason.`);
    fields.include = asStrings(body.include).filter((name) => name !== sealed);
  }
  const { verbosity = 'medium' } = asObject(body.text);
  if (canReason(target.can) || verbosity === 'medium') return { ...body, ...fields };
  changes.dropped('text.verbosity', verbosity, `${target.model} has no such setting.`);
  return withField({ ...body, ...fields }, ['text', 'verbosity'], undefined);
}
