/** Edits to the system prompt and the history. Positions are those of the call as it was recorded. */
import type { Part, Prompt, ToolCallPart, ToolResultPart, Turn } from '../formats/model.js';
import { readableText } from '../formats/parts.js';
import { joinedText } from '../formats/write-helpers.js';
import { asObjects, asText, isObject } from '../support/json.js';
import { parseExactly } from '../support/long-numbers.js';
import type { Changes } from '../translate/changes.js';
import { cannotTranslate } from '../translate/job.js';
import { matchResults } from '../translate/pair-tools.js';
import { noteEdit } from './edit-notes.js';
import type { Edits } from './edits.js';

export function editSystem(prompt: Prompt, text: string, changes: Changes): void {
  noteEdit(changes, 'system', joinedText(prompt.system) || undefined, text || undefined);
  prompt.system = withText(prompt.system, text);
}

/** One text in place of all the texts. Images and the like stay. */
function withText(parts: Part[], text: string): Part[] {
  const cache = parts.findLast((part) => part.type === 'text' && part.cache)?.cache;
  const others = parts.filter((part) => part.type !== 'text');
  return text ? [{ type: 'text', text, cache }, ...others] : others;
}

export function editMessages(prompt: Prompt, { messages = [], add_messages = [] }: Edits, changes: Changes): void {
  const removed = new Set<Part>();
  for (const { turn, part: index, text } of messages) {
    const part = prompt.turns[turn]?.parts[index];
    const place = `part ${index} of turn ${turn}`;
    if (!part) throw cannotTranslate(`This call has no ${place}. Both are counted from 0.`);
    if (text === undefined) removed.add(part);
    else noteEdit(changes, part.at ?? `messages[${turn}]`, replaceText(part, text, place), text);
  }
  const turns = without(prompt.turns, removed, changes);
  const added = add_messages.map(({ role, text, before = turns.length }) => {
    if (before > turns.length) throw cannotTranslate(`This call has no turn ${before} to add a message before.`);
    noteEdit(changes, 'messages', undefined, text, `You added this ${role} message.`);
    return { before, turn: { role, parts: [{ type: 'text', text }] } satisfies Turn };
  });
  const addedBefore = (index: number) => added.filter(({ before }) => before === index).map(({ turn }) => turn);
  prompt.turns = [
    ...turns.flatMap((turn, index) => [...addedBefore(index), turn]),
    ...addedBefore(turns.length),
  ].filter(({ parts }) => parts.length);
  if (removed.size && !prompt.turns.length) throw cannotTranslate('The edits leave no message to send.');
}

/** Providers refuse a tool call without its result, and a result without its call, so they go together. */
function without(turns: Turn[], removed: Set<Part>, changes: Changes): Turn[] {
  const pairs = [...matchResults(turns)].filter((pair) => pair.some((part) => removed.has(part)));
  const gone = new Set([...removed, ...pairs.flat()]);
  for (const part of gone) {
    const reason = removed.has(part) ? undefined : 'A tool call and its result are removed together.';
    noteEdit(changes, part.at ?? 'messages', readableText(part), undefined, reason);
  }
  return turns.map(({ role, parts }) => ({ role, parts: parts.filter((part) => !gone.has(part)) }));
}

/** Returns the text that the part had. */
function replaceText(part: Part, text: string, place: string): string {
  const before = part.type === 'tool_call' ? part.arguments : readableText(part);
  if (part.type === 'text') part.text = text;
  else if (part.type === 'tool_call') replaceArguments(part, text, place);
  else if (part.type === 'tool_result') replaceResult(part, text, place);
  else throw cannotTranslate(`There is no text to edit in ${place}, which is ${part.type}. It can only be removed.`);
  return before;
}

function replaceArguments(call: ToolCallPart, text: string, place: string): void {
  const { native } = call;
  const isFreeText = asText(native?.type).startsWith('custom');
  const value = isFreeText ? text : jsonIn(text, `The arguments in ${place}`);
  if (!native && !isObject(value)) throw cannotTranslate(`The arguments in ${place} must be a JSON object.`);
  call.arguments = text;
  // Within its own API, such a call is sent as the item that it came in.
  const key = ['arguments', 'input', 'action', 'operation', 'actions'].find((name) => native?.[name] !== undefined);
  if (native && key) call.native = { ...native, [key]: typeof native[key] === 'string' ? text : value };
}

function replaceResult(result: ToolResultPart, text: string, place: string): void {
  const { native } = result;
  result.content = withText(result.content, text);
  if (!native) return;
  const key = ['output', 'tools'].find((name) => native[name]) ?? 'output';
  const given = native[key];
  let output: unknown = text;
  if (native.type === 'custom_tool_call_output' && Array.isArray(given))
    output = [{ type: 'input_text', text }, ...asObjects(given).filter(({ type }) => type !== 'input_text')];
  else if (given && typeof given === 'object') output = jsonIn(text, `The result in ${place}`);
  result.native = { ...native, [key]: output };
}

function jsonIn(text: string, subject: string): unknown {
  try {
    JSON.parse(text);
  } catch (error) {
    throw cannotTranslate(`${subject} must be JSON: ${(error as SyntaxError).message}.`);
  }
  return parseExactly(text);
}
