import type { Part } from '../formats/model.js';
import { parseArguments, readableText } from '../formats/parts.js';
import type { Reading } from './read-exchange.js';
import type { Summary } from './types.js';

/** Characters indexed from each side of a call. */
const SIDE_LIMIT = 1_000_000;

/** Keys and values, without the escapes that would glue `\n` to the next word. */
function wordsOf(value: unknown): string {
  if (typeof value !== 'object' || value === null) return String(value);
  return Array.isArray(value) ? value.map(wordsOf).join(' ') : Object.entries(value).flat().map(wordsOf).join(' ');
}

function textOf(part: Part): string {
  if (part.type === 'tool_call') return `${part.name} ${wordsOf(parseArguments(part.arguments))}`;
  if (part.type === 'tool_result')
    return part.content
      .map((inner) => (inner.type === 'text' ? wordsOf(parseArguments(inner.text)) : textOf(inner)))
      .join('\n');
  if (part.type === 'opaque') return wordsOf(part.value.input ?? part.value.action ?? '');
  return part.type === 'media' ? (part.name ?? '') : readableText(part);
}

/** What a call added to the log: its new input, then its reasoning, answer, tool calls and error. */
export function searchText({ prompt, reply }: Reading, summary: Summary, withSystem: boolean): string {
  const input = [
    ...(withSystem ? prompt.system : []),
    ...prompt.turns.slice(summary.seen_turns).flatMap((turn) => turn.parts),
  ];
  const sides = [input, reply.parts].map((parts) => parts.map(textOf).join('\n').slice(0, SIDE_LIMIT));
  return [...sides, summary.error?.message ?? ''].join('\n');
}
