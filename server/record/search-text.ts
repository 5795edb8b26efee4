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

export interface SearchText {
  input: string;
  /** Where the input's last part starts. What comes before is often the same in other calls. */
  lastPart: number;
  output: string;
}

/** What a call added to the log: its new input, then its reasoning, answer, tool calls and error. */
export function searchText({ prompt, reply }: Reading, summary: Summary, withSystem: boolean): SearchText {
  const asked = [
    ...(withSystem ? prompt.system : []),
    ...prompt.turns.slice(summary.seen_turns).flatMap((turn) => turn.parts),
  ].map(textOf);
  const input = asked.join('\n');
  return {
    input: input.slice(0, SIDE_LIMIT),
    lastPart: Math.min(SIDE_LIMIT, input.length - (asked.at(-1)?.length ?? 0)),
    output: `${reply.parts.map(textOf).join('\n').slice(0, SIDE_LIMIT)}\n${summary.error?.message ?? ''}`,
  };
}
