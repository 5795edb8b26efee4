/** What may be changed in a call before it is sent again. docs/playground.md has the rules. */
import * as v from 'valibot';
import { amount, count, flag, list, oneOf, section, text } from '../config/fields.js';
import { isObject, type JsonObject } from '../support/json.js';

const anyText = v.string('must be text');
const object = v.custom<JsonObject>(isObject, 'must be a JSON object');
const number = v.number('must be a number');

const PARAMETERS = {
  temperature: v.nullish(amount),
  top_p: v.nullish(amount),
  top_k: v.nullish(count),
  seed: v.nullish(v.pipe(number, v.safeInteger('must be a whole number of up to 15 digits'))),
  frequency_penalty: v.nullish(number),
  presence_penalty: v.nullish(number),
  max_tokens: v.nullish(v.pipe(count, v.minValue(1, 'must be at least 1'))),
  stop: v.nullish(list(anyText)),
  tool_choice: v.nullish(
    v.union(
      [v.picklist(['auto', 'none', 'required']), v.strictObject({ name: text })],
      'must be auto, none, required or {"name": …}',
    ),
  ),
  parallel_tool_calls: v.nullish(flag),
  output_schema: v.nullish(object),
};

/** Not a `section`, which reads null as absent. Here null takes a parameter out. */
const parameters = v.pipe(
  v.custom<unknown>(isObject, 'must be a JSON object'),
  v.strictObject(PARAMETERS, `is not one of ${Object.keys(PARAMETERS).join(', ')}. Give any other under edits.fields`),
);

const FUNCTION = { description: v.optional(anyText), schema: v.optional(object) };

export const edits = section({
  system: v.optional(anyText),
  messages: v.optional(
    list(
      v.pipe(
        section({ turn: count, part: count, text: v.optional(anyText), remove: v.optional(flag) }),
        v.check((edit) => (edit.text !== undefined) !== Boolean(edit.remove), 'must have either text or remove'),
      ),
    ),
  ),
  add_messages: v.optional(
    list(
      section({
        role: oneOf(['user', 'assistant', 'system']),
        text: v.pipe(anyText, v.regex(/\S/, 'must not be empty')),
        before: v.optional(count),
      }),
    ),
  ),
  tools: v.optional(
    list(
      section({
        name: text,
        /** Tells apart built-in tools of one name. */
        index: v.optional(count),
        rename: v.optional(text),
        ...FUNCTION,
        definition: v.optional(object),
        remove: v.optional(flag),
      }),
    ),
  ),
  add_tools: v.optional(list(section({ name: text, ...FUNCTION }))),
  parameters: v.optional(parameters),
  fields: v.optional(object),
});

export type Edits = v.InferOutput<typeof edits>;
