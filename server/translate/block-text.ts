/** What a model could read in a block whose kind it does not know. */
import { isObject, type JsonObject } from '../support/json.js';

/** Fields for programs, not readers. */
const PLUMBING =
  /^(type|role|execution|caller|cache_control|(media_|mime)type|tool_?type|((tool_use|call|file|container|approval_request)_)?id)$|encrypted|signature|^internal_/i;
/** Their names add nothing to their values. */
const PLAIN = /^(text|content|output|value|data)$/;
/** Tools are declared to the target in its own way. */
const DECLARES_TOOLS = /^(additional_tools|tool_addition)$/;
const BYTES = /^(data:[^,]{0,100},)?[\w+/=-]{200,}$/;

function* lines(value: unknown, name: string, isArgument: boolean): Generator<string> {
  if (Array.isArray(value)) for (const item of value) yield* lines(item, name, isArgument);
  else if (isObject(value)) {
    for (const [key, field] of Object.entries(value))
      if (isArgument || !(PLUMBING.test(key) || (key === 'status' && field === 'completed')))
        yield* lines(field, key, isArgument || /^(input|args|arguments|json)$/.test(key));
  } else if (value !== null && value !== undefined && value !== '' && !BYTES.test(String(value)))
    yield PLAIN.test(name) ? String(value) : `${name}: ${value}`;
}

export function blockText(kind: string, value: JsonObject): string | undefined {
  const { tools: _, definition: __, ...undeclared } = value;
  const text = [...lines(DECLARES_TOOLS.test(kind) ? undeclared : value, 'value', false)].join('\n');
  return text.trim() ? `[${kind}]\n${text}` : undefined;
}
