import type { Emit } from './model.js';

const SAID = /^(content|text|reasoning|reasoning_content|refusal|arguments)$/;
const DEEPEST = 5;

/** Tells the text of a choice that the record does not show, since a secret in it must be masked all the same. */
export function emitOtherChoice(emit: Emit, index: number, message: unknown, depth = 0): void {
  if (typeof message !== 'object' || !message || depth > DEEPEST) return;
  for (const [field, value] of Object.entries(message))
    if (typeof value !== 'string') emitOtherChoice(emit, index, value, depth + 1);
    else if (value && SAID.test(field)) emit({ type: 'other_choice', key: `${index} ${field}`, text: value });
}
