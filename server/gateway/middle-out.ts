import type { Prompt } from '../formats/model.js';
import { estimateParts, estimatePrompt } from '../record/estimate-tokens.js';
import type { Changes } from '../translate/changes.js';

/** Token counts here are estimates. */
const MARGIN = 0.9;

/** Drops turns from the middle until the prompt fits. A model's turn goes with the user's after it, so tool pairs stay whole. */
export function middleOut(prompt: Prompt, contextWindow: number | undefined, changes: Changes): Prompt {
  if (!contextWindow) return prompt;
  let excess = estimatePrompt(prompt) - MARGIN * (contextWindow - Math.min(prompt.maxTokens ?? 0, contextWindow / 2));
  const starts = prompt.turns.flatMap(({ role }, index) => (role === 'assistant' && index > 0 ? [index] : []));
  // The opening and the last exchange always stay.
  let from = (starts.length - 1) >> 1;
  let to = from;
  while (excess > 0 && to - from < starts.length - 1) {
    const next = to < starts.length - 1 && (from === 0 || (to - from) % 2 === 0) ? to++ : --from;
    excess -= estimateParts(prompt.turns.slice(starts[next], starts[next + 1]).flatMap(({ parts }) => parts));
  }
  if (to === from) return prompt;
  const [first, last] = [starts[from] as number, starts[to] as number];
  changes.dropped(
    prompt.turns[first]?.parts[0]?.at ?? 'messages',
    `${last - first} turns`,
    `middle-out: the prompt would overflow the context window of ${contextWindow} tokens.`,
  );
  return { ...prompt, turns: prompt.turns.toSpliced(first, last - first) };
}
