import { withLongNumbers } from '../support/long-numbers.js';
import type { Prompt } from './model.js';

/** A request's settings, each with its value as text. The UI shares this. */
export function parametersOf({
  maxTokens,
  sampling,
  stop,
  toolChoice,
  parallelTools,
  extras,
}: Prompt): [string, string][] {
  const known = Object.entries({
    max_tokens: maxTokens,
    ...sampling,
    stop: stop.length ? stop : undefined,
    tool_choice: typeof toolChoice === 'object' ? toolChoice.name : toolChoice,
    parallel_tool_calls: parallelTools,
  });
  const others = extras.flatMap(({ at, value }) => (at.includes('[') ? [] : [[at, value] as const]));
  return [...known, ...others].flatMap(([name, value]) =>
    value === undefined || value === null
      ? []
      : [[name, withLongNumbers(typeof value === 'string' ? value : JSON.stringify(value))]],
  );
}
