import type { Prompt, Tokens } from '../formats/model.js';
import { allParts, readableText } from '../formats/parts.js';
import { estimateText } from '../record/estimate-tokens.js';

const LEAST_CACHED = 1024;
const REMEMBERED = 50;

/** A provider's prefix cache, in small. */
export class PromptCache {
  private readonly seen: string[] = [];

  /** With `marksNeeded`, as at Anthropic, only a marked request is cached and writes are reported. */
  constructor(private readonly marksNeeded: boolean) {}

  count(prompt: Prompt): Tokens {
    const parts = allParts(prompt).filter((part) => part.type !== 'reasoning');
    const text = [
      prompt.model,
      ...prompt.tools.map(({ name, description }) => `${name} ${description}`),
      ...parts.map(readableText),
    ].join('\n');
    const input = estimateText(text) + 800 * parts.filter((part) => part.type === 'media').length;
    if (input < LEAST_CACHED || (this.marksNeeded && !prompt.cache && !parts.some((part) => part.cache)))
      return { input, cacheRead: 0 };
    const cacheRead = Math.max(0, ...this.seen.filter((earlier) => text.startsWith(earlier)).map(estimateText));
    if (this.seen.push(text) > REMEMBERED) this.seen.shift();
    return { input, cacheRead, cacheWrite: this.marksNeeded ? input - cacheRead : undefined };
  }
}
