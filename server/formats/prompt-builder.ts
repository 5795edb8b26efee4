/** What every request reader needs to fill a Prompt. */

import { asNumber, asObject, asString, isObject, type JsonObject } from '../support/json.js';
import { asLongNumber } from '../support/long-numbers.js';
import type { CacheMark, MediaPart, OpaquePart, Part, Prompt, Role, Sampling } from './model.js';

export const emptyPrompt = (model?: string, stream = false): Prompt => ({
  model,
  stream,
  system: [],
  turns: [],
  tools: [],
  sampling: {},
  stop: [],
  reasoning: null,
  state: [],
  extras: [],
});

export function addTurn(prompt: Prompt, role: Role, parts: Part[]): void {
  const last = prompt.turns.at(-1);
  const open = role === 'system' && !last ? prompt.system : last?.role === role ? last.parts : undefined;
  if (open) for (const part of parts) open.push(part);
  else if (parts.length) prompt.turns.push({ role, parts });
}

export function readRole(role: unknown): Role {
  if (role === 'system' || role === 'developer') return 'system';
  return role === 'assistant' || role === 'model' ? 'assistant' : 'user';
}

export const fieldSet = (names: string): ReadonlySet<string> => new Set(names.split(/\s+/));

/** Keeps the fields that the reader did not use, so that a translation can report them. */
export function keepExtras(
  prompt: Prompt,
  source: JsonObject,
  known: ReadonlySet<string>,
  at = '',
  holder?: { more?: JsonObject },
): void {
  for (const key in source) {
    const value = source[key];
    if (known.has(key) || value === null || (Array.isArray(value) && !value.length)) continue;
    prompt.extras.push({ at: at ? `${at}.${key}` : key, value, onPart: holder && true });
    if (holder) holder.more = { ...holder.more, [key]: value };
  }
}

export function addState(prompt: Prompt, field: string, id: unknown): void {
  const known = asString(id) ?? asString(asObject(id).id);
  if (known) prompt.state.push({ field, id: known });
}

export const readCacheMark = (value: unknown): CacheMark | undefined =>
  isObject(value) ? { ttl: asString(value.ttl) } : undefined;

export const readSampling = (source: JsonObject): Sampling => ({
  temperature: asNumber(source.temperature),
  top_p: asNumber(source.top_p ?? source.topP ?? source.p),
  top_k: asNumber(source.top_k ?? source.topK ?? source.k),
  seed: asNumber(source.seed ?? source.random_seed) ?? asLongNumber(source.seed),
  frequency_penalty: asNumber(source.frequency_penalty ?? source.frequencyPenalty),
  presence_penalty: asNumber(source.presence_penalty ?? source.presencePenalty),
});

export const opaquePart = (value: JsonObject, kind = asString(value.type) ?? 'unknown'): OpaquePart => ({
  type: 'opaque',
  kind,
  value,
});

/** Media named by a URL, which may be a `data:` URL that holds the bytes. */
export function mediaAt(url: string, fallbackType?: string): MediaPart {
  const inline = /^data:([^;,]*)[^,]{0,100};base64,/.exec(url.slice(0, 300));
  if (!inline) return { type: 'media', media_type: fallbackType, url };
  return { type: 'media', media_type: inline[1] || fallbackType, data: url.slice(inline[0].length) };
}

/** The model of `/models/{name}:method` and `/model/{name}/method`. */
export function modelInPath(path: string): string | undefined {
  const name = (/\/model\/(.+)\/[\w-]+$/.exec(path) ?? /\/(?:models|tunedModels)\/([^/]+):\w+$/.exec(path))?.[1];
  try {
    return name && decodeURIComponent(name);
  } catch {
    return name;
  }
}

/** A request field that the neutral model keeps only among its extras. */
export const settingOf = (prompt: Prompt, name: string): unknown => prompt.extras.find(({ at }) => at === name)?.value;
