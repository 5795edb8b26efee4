import type { Target } from '../../catalog/target.js';
import type { JsonObject } from '../../support/json.js';
import type { Prompt } from '../model.js';

/** Claude's reasoning fields, which are the same on every host. */
export function writeThinking(
  { reasoning, dropStaleThinking }: Prompt,
  { can }: Target,
): { thinking?: JsonObject; effort?: string; betas: string[] } {
  const effort = reasoning?.effort ?? undefined;
  if (reasoning?.enabled === false)
    return { thinking: { type: can.canStop ? 'disabled' : 'between_tools' }, effort, betas: [] };
  if (reasoning?.budget_tokens)
    return { thinking: { type: 'enabled', budget_tokens: reasoning.budget_tokens }, effort, betas: [] };
  const thinks = reasoning?.enabled || (can.thinksByDefault && (reasoning || dropStaleThinking));
  if (!thinks) return { effort, betas: [] };
  const display = can.hidesThinking && reasoning ? (reasoning.exclude ? 'omitted' : 'summarized') : undefined;
  const block_binding = dropStaleThinking ? { prefix_mismatch_behavior: 'drop_block' } : undefined;
  return {
    thinking: { type: 'adaptive', display, block_binding },
    effort,
    betas: block_binding ? ['thinking-binding-controls-2026-08-01'] : [],
  };
}
