/** Whether two replies say the same. The UI shares this. */
import type { Part } from '../formats/model.js';
import { answerText, parseArguments, partsOfType } from '../formats/parts.js';
import type { Summary } from '../record/types.js';
import { asList, isObject, parseJson, sortedKeys } from '../support/json.js';
import { parseExactly, withLongNumbers } from '../support/long-numbers.js';
import type { DeclaredTool } from '../translate/job.js';

export interface Answered {
  summary: Pick<Summary, 'outcome' | 'finish_reason'>;
  parts: Part[];
}

/** `uncompared` is for a call whose original gave no whole reply. */
export type Agreement = 'same' | 'different' | 'cut_off' | 'error' | 'uncompared';

const spelled = (value: unknown) => withLongNumbers(JSON.stringify(value, sortedKeys, 2));

export function faultOf({ outcome, finish_reason }: Answered['summary']): 'cut_off' | 'error' | undefined {
  if (outcome !== 'ok') return outcome === 'cut' ? 'cut_off' : 'error';
  return finish_reason === 'length' || finish_reason === 'content_filter' ? 'cut_off' : undefined;
}

/** Each under the name that the caller gave it. Calls made together have no order. */
export function toolCallsOf(parts: Part[], toolNames?: Map<string, DeclaredTool>): string {
  const calls = partsOfType(parts, 'tool_call').map((call) => {
    const { name = call.name, freeText } = toolNames?.get(call.name) ?? {};
    const value = parseArguments(call.arguments, parseExactly);
    return `${name}(${spelled(freeText && isObject(value) ? value.input : value)})`;
  });
  return calls.sort().join('\n');
}

/** A reply in a form that is equal exactly when two agree, and that a person can compare. */
export function comparable(parts: Part[], toolNames?: Map<string, DeclaredTool>): string {
  const text = answerText(parts).trim();
  // In a list, so that a long number alone keeps its digits too.
  const json = parseJson(text) === undefined ? undefined : asList(parseExactly(`[${text}]`))[0];
  return [json === undefined ? text : spelled(json), toolCallsOf(parts, toolNames)].filter(Boolean).join('\n\n');
}

const mediaOf = (parts: Part[]) =>
  partsOfType(parts, 'media')
    .map(({ data, url }) => data ?? url)
    .join();

export function agreementOf(original: Answered, replay: Answered, toolNames?: Map<string, DeclaredTool>): Agreement {
  const fault = faultOf(replay.summary) ?? (faultOf(original.summary) && 'uncompared');
  if (fault) return fault;
  const isSame =
    comparable(original.parts) === comparable(replay.parts, toolNames) &&
    toolCallsOf(original.parts) === toolCallsOf(replay.parts, toolNames) &&
    mediaOf(original.parts) === mediaOf(replay.parts);
  return isSame ? 'same' : 'different';
}
