import type { Prompt } from '../formats/model.js';
import { joinedText } from '../formats/write-helpers.js';
import type { Changes } from '../translate/changes.js';
import { cannotTranslate } from '../translate/job.js';
import type { ReplayRequest } from './request.js';

const EDITED = 'You edited it.';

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
  if (edits?.system !== undefined) {
    changes.mapped('system', joinedText(prompt.system), edits.system, EDITED);
    prompt.system = edits.system
      ? [{ type: 'text', text: edits.system, cache: prompt.system.findLast((part) => part.cache)?.cache }]
      : [];
  }
  for (const { turn, part: index, text } of edits?.messages ?? []) {
    const part = prompt.turns[turn]?.parts[index];
    if (part?.type !== 'text')
      throw cannotTranslate(`Part ${index} of turn ${turn} is not text, so it cannot be edited.`);
    changes.mapped(part.at ?? `messages[${turn}]`, part.text, text, EDITED);
    part.text = text;
  }
}
