/** What an experiment is asked to do, and what it keeps of each replay. */
import * as v from 'valibot';
import { amount, count, flag, list, oneOf, section, text } from '../../config/fields.js';
import type { Spend } from '../../record/spend.js';
import type { Change } from '../../translate/changes.js';
import type { DeclaredTool } from '../../translate/job.js';
import type { Agreement } from '../agreement.js';
import { edits } from '../edits.js';
import { TARGET_FIELDS } from '../request.js';

const atLeastOne = v.pipe(count, v.minValue(1, 'must be at least 1'));

export const experimentRequest = section({
  q: v.optional(v.string('must be text'), ''),
  targets: v.pipe(
    list(section({ ...TARGET_FIELDS, edits: v.optional(edits), name: v.optional(text) })),
    v.minLength(1, 'must name at least one model'),
  ),
  sample: v.optional(atLeastOne),
  sample_by: v.optional(oneOf(['conversation', 'call']), 'conversation'),
  /** From an estimate, so that the run takes the calls that were estimated and no newer ones. */
  as_of: v.optional(count),
  judge: v.optional(section({ provider: TARGET_FIELDS.provider, model: text, criteria: v.optional(text) })),
  concurrency: v.optional(v.pipe(atLeastOne, v.maxValue(64, 'must be at most 64')), 4),
  max_cost: v.optional(amount),
  dry_run: v.optional(flag),
});

export const resumeRequest = section({ max_cost: v.optional(amount) });
export const overruleRequest = section({ verdict: v.optional(oneOf(['better', 'tied', 'worse'])) });

export type ExperimentRequest = v.InferOutput<typeof experimentRequest>;
export type Target = ExperimentRequest['targets'][number];
export type Judge = NonNullable<ExperimentRequest['judge']>;

export interface Sample {
  ids: string[];
  /** How many calls the filter matched. */
  matching: number;
  /** What those cost in 30 days at their present rate, and the days that the rate is taken over. */
  monthly_usd: number | null;
  days: number;
}

export interface Setup extends Pick<ExperimentRequest, 'q' | 'targets' | 'judge' | 'concurrency'>, Sample {
  created_at: string;
  /** Its last run left work undone because of the cost limit. */
  capped?: boolean;
}

/** The figures of one call. They outlive it. */
export interface Measures extends Spend {
  answered: boolean;
  first_token_ms: number | null;
  duration_ms: number | null;
  reasoning_tokens: number | null;
}

/** The replay, beside the original. */
export type Verdict = 'better' | 'tied' | 'worse';

export interface Cell {
  call: string;
  target: number;
  result: Agreement | 'skipped';
  /** Why it was skipped. */
  note?: string;
  /** What a reader of the totals should know: how it failed, or that its reasoning setting did not reach the model. */
  caveat?: string;
  replay_id?: string;
  original?: Measures;
  replay?: Measures;
  /** What the replay would have cost with as much of its input cached as the original had. */
  cached_usd?: number | null;
  /** Absent when neither side called a tool. */
  same_tools?: boolean;
  tool_names?: [string, DeclaredTool][];
  /** The judge's two calls, the original being first in the first. No verdict if either could not be read. */
  judged?: { ids: string[]; verdict: Verdict | null; cost_usd: number };
  overruled?: Verdict;
}

export function targetName({ name, provider, model, reasoning, edits }: Target): string {
  const edited = edits && (Object.keys(edits).join() === 'system' ? 'with a new system prompt' : 'edited');
  const words = [model ? `${provider}/${model}` : provider, reasoning?.effort ?? reasoning?.budget_tokens, edited];
  return name ?? words.filter((word) => word !== undefined).join(' ');
}

/** Why a target's reasoning setting is not what its model gets. */
export const reasoningCaveat = ({ reasoning }: Target, changes: Change[]): string | undefined =>
  reasoning &&
  changes.find(({ kind, field }) => /^(dropped|clamped)$/.test(kind) && field.startsWith('reasoning'))?.reason;

/** A failure may pass, so a resumed run tries it again. */
export const needsReplay = (cell: Cell | undefined): boolean =>
  !cell || cell.result === 'error' || cell.result === 'skipped';

export const needsJudging = (cell: Cell, { judge }: Setup): boolean =>
  judge !== undefined && cell.result === 'different' && !cell.judged?.verdict;
