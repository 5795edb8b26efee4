/** Edits to a call's settings. Null takes one out. */
import type { Prompt } from '../formats/model.js';
import { isObject, type JsonObject, parseJson } from '../support/json.js';
import type { Changes } from '../translate/changes.js';
import { cannotTranslate } from '../translate/job.js';
import { fieldAt, withField } from '../translate/own-request.js';
import { noteEdit } from './edit-notes.js';
import type { Edits } from './edits.js';

/** Those that every format knows, under one name. */
export function editParameters(prompt: Prompt, parameters: NonNullable<Edits['parameters']>, changes: Changes): void {
  const { max_tokens, stop, tool_choice, parallel_tool_calls, output_schema, ...sampling } = parameters;
  function edited<Value>(field: string, before: Value | undefined, given: Value | null | undefined) {
    if (given === undefined) return before;
    noteEdit(changes, field, before, given ?? undefined);
    return given ?? undefined;
  }
  for (const name of Object.keys(sampling) as (keyof typeof sampling)[])
    Object.assign(prompt.sampling, { [name]: edited(name, prompt.sampling[name], sampling[name]) });
  prompt.maxTokens = edited('max_tokens', prompt.maxTokens, max_tokens);
  prompt.stop = edited('stop', prompt.stop.length ? prompt.stop : undefined, stop) ?? [];
  prompt.toolChoice = edited('tool_choice', prompt.toolChoice, tool_choice);
  prompt.parallelTools = edited('parallel_tool_calls', prompt.parallelTools, parallel_tool_calls);
  if (output_schema !== undefined) {
    const schema = edited('output_schema', prompt.output && (prompt.output.schema ?? {}), output_schema);
    prompt.output = schema && (Object.keys(schema).length ? { ...prompt.output, schema } : {});
  }
  const wanted = isObject(tool_choice) ? tool_choice.name : undefined;
  if (tool_choice && !prompt.tools.some(({ name }) => name === (wanted ?? name)))
    throw cannotTranslate(`tool_choice needs ${wanted ? `a tool named ${wanted}` : 'a tool'}, and there is none.`);
}

/** Any other, set in the recorded body before it is read. Translation then treats it as the caller's own. */
export function editFields(body: unknown, fields: JsonObject | undefined, changes: Changes): unknown {
  if (!fields || !isObject(body)) return body;
  let edited = body;
  for (const [name, value] of Object.entries(fields)) {
    if (name === 'model' || name === 'stream')
      throw cannotTranslate(`${name} is chosen for the replay as a whole, not among its fields.`);
    noteEdit(changes, name, fieldAt(edited, name.split('.')), value ?? undefined);
    edited = withField(edited, name.split('.'), value ?? undefined);
  }
  // A reader would take a field that is undefined for one that is there.
  return parseJson(JSON.stringify(edited));
}
