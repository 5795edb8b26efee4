/** Plain readings of neutral parts. */
import { isObject, type JsonObject, parseJson } from '../support/json.js';
import { parseExactly } from '../support/long-numbers.js';
import type { Part, Prompt, Spoken, Turn, WebSearch } from './model.js';

export const partsOfType = <Type extends Part['type']>(parts: Part[], type: Type) =>
  parts.filter((part): part is Extract<Part, { type: Type }> => part.type === type);

export const spokenParts = (parts: (Part | WebSearch)[]): Spoken[] =>
  parts.filter((part) => part.type === 'text' || part.type === 'reasoning' || part.type === 'tool_call');

export const allParts = (prompt: Prompt): Part[] => [...prompt.system, ...prompt.turns.flatMap((turn) => turn.parts)];

export const cacheMarksOf = (prompt: Prompt) =>
  [prompt, ...prompt.tools, ...allParts(prompt)].flatMap(({ cache }) => cache ?? []);

/** Neighbouring blocks run on, since citations split sentences; blocks with a step between are paragraphs. */
export function answerText(parts: Part[]): string {
  let text = '';
  for (const [index, part] of parts.entries()) {
    if (part.type !== 'text' || !part.text) continue;
    text += text && parts[index - 1]?.type !== 'text' ? `\n\n${part.text}` : part.text;
  }
  return text;
}

export const reasoningText = (parts: Part[]): string =>
  partsOfType(parts, 'reasoning')
    .map((part) => part.text)
    .filter(Boolean)
    .join('\n\n');

/** Arguments as a value; the text itself when it is not JSON. A call with none has `{}`. */
export function parseArguments(text: string, parse = parseJson): unknown {
  if (!text.trim()) return {};
  const value = parse(text);
  return value === undefined ? text : (value ?? {});
}

/** For formats whose arguments must be an object. Anything else is wrapped in one. Write it with `stringifyExactly`. */
export function argumentsObject(text: string): JsonObject {
  const value = parseArguments(text, parseExactly);
  return isObject(value) ? value : { input: value };
}

/** Everything in a part that a person could read. */
export function readableText(part: Part): string {
  switch (part.type) {
    case 'text':
    case 'reasoning':
      return part.text;
    case 'tool_call':
      return `${part.name}(${part.arguments})`;
    case 'tool_result':
      return part.content.map(readableText).join('\n');
    case 'media':
      return `[${part.name ?? part.media_type ?? 'file'}]`;
    case 'opaque':
      return `[${part.kind}]`;
  }
}

/** Gives each tool result the name of the call that it answers. */
export function nameResults(turns: Turn[]): void {
  const names = new Map<string, string>();
  for (const part of turns.flatMap((turn) => turn.parts)) {
    if (part.type === 'tool_call') names.set(part.id, part.name);
    else if (part.type === 'tool_result') part.name ??= names.get(part.id);
  }
}

/** Citations cut one answer into many blocks, even within a sentence. */
export function withTextJoined(parts: Part[]): Part[] {
  const joined: Part[] = [];
  for (const part of parts) {
    const last = joined.at(-1);
    if (part.type === 'text' && last?.type === 'text')
      joined[joined.length - 1] = { ...last, text: last.text + part.text };
    else joined.push(part);
  }
  return joined;
}
