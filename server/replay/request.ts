import * as v from 'valibot';
import { count, flag, oneOf, section, text } from '../config/fields.js';
import { EFFORTS } from '../config/words.js';
import { edits } from './edits.js';

const effort = oneOf(['none', ...EFFORTS]);
const setting = section({
  enabled: v.optional(flag),
  effort: v.optional(effort),
  budget_tokens: v.optional(count),
  exclude: v.optional(flag),
});

/** Which model to ask, and how hard it should think. */
export const TARGET_FIELDS = {
  provider: v.pipe(text, v.toLowerCase()),
  model: v.optional(text),
  format: v.optional(text),
  /** A word alone is an effort. */
  reasoning: v.optional(
    v.pipe(
      v.unknown(),
      v.transform((value) => (typeof value === 'string' ? { effort: value } : value)),
      setting,
    ),
  ),
};

export const replayRequest = section({
  ...TARGET_FIELDS,
  stream: v.optional(flag),
  dry_run: v.optional(flag),
  /** False answers at once with the id, and leaves the call running. */
  wait: v.optional(flag),
  edits: v.optional(edits),
});

export type ReplayRequest = v.InferOutput<typeof replayRequest>;
export type ReplayTarget = Pick<ReplayRequest, keyof typeof TARGET_FIELDS>;
