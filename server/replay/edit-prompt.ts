import type { Prompt } from '../formats/model.js';
import type { Changes } from '../translate/changes.js';
import { editMessages, editSystem } from './edit-messages.js';
import { editParameters } from './edit-parameters.js';
import { editTools } from './edit-tools.js';
import type { ReplayRequest } from './request.js';

/** Applies what the user overrode. */
export function editPrompt(
  prompt: Prompt,
  { reasoning, edits }: Pick<ReplayRequest, 'reasoning' | 'edits'>,
  changes: Changes,
): void {
  if (reasoning) {
    const { enabled, effort = null, budget_tokens = null, exclude = false } = reasoning;
    const off = enabled === false || effort === 'none' || budget_tokens === 0;
    const chosen = off
      ? { enabled: false, effort: null, budget_tokens: null, exclude }
      : { enabled: true, effort, budget_tokens, exclude };
    changes.mapped(
      'reasoning',
      prompt.reasoning,
      off ? 'off' : (budget_tokens ?? effort ?? 'on'),
      'You chose this setting.',
    );
    prompt.reasoning = chosen;
    prompt.answerEffort = undefined;
  }
  if (!edits) return;
  if (edits.system !== undefined) editSystem(prompt, edits.system, changes);
  editMessages(prompt, edits, changes);
  editTools(prompt, edits, changes);
  if (edits.parameters) editParameters(prompt, edits.parameters, changes);
}
