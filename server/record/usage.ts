import type { Usage } from '../formats/model.js';
import { cacheMarksOf } from '../formats/parts.js';
import { estimateParts, estimatePrompt } from './estimate-tokens.js';
import type { Observed } from './exchange.js';
import type { Reading } from './read-exchange.js';
import type { RecordUsage } from './types.js';

export interface SettledUsage extends Usage {
  input: number;
  output: number;
  estimated: boolean;
}

/** The reply's counts, with estimates where it has none. Null when no model can be said to have run. */
export function settleUsage(observed: Observed, { format, prompt, reply }: Reading): SettledUsage | null {
  // Some hosts send zeros in place of counts.
  const reported =
    reply.usage?.input === 0 && !reply.usage.output && reply.parts.length
      ? { ...reply.usage, input: undefined, output: undefined }
      : reply.usage;
  if (observed.ending === 'open') return null;
  if (!reported && !reply.parts.length) {
    const leftEarly = observed.ending !== 'complete' && (observed.status ?? 200) < 300;
    const finishedEmpty = reply.finish !== undefined && !/^(queued|in_progress)$/.test(reply.finish);
    if (format.name === 'other' || format.name === 'realtime' || reply.error || !(leftEarly || finishedEmpty))
      return null;
  }
  const outputKnown = reported?.output !== undefined && (!reported.provisional || reply.finish !== undefined);
  return {
    ...reported,
    input: reported?.input ?? estimatePrompt(prompt),
    output: outputKnown ? (reported?.output ?? 0) : Math.max(reported?.output ?? 0, estimateParts(reply.parts)),
    cacheWrite1h: reported?.cacheWrite1h ?? hourWrites(reported?.cacheWrite, prompt),
    estimated: reported?.input === undefined || !outputKnown,
  };
}

/** Where a reply does not split its cache writes by lifetime, the request's marks tell. */
function hourWrites(written: number | undefined, prompt: Reading['prompt']): number | undefined {
  if (!written) return written;
  const marks = cacheMarksOf(prompt);
  const hourly = marks.filter(({ ttl }) => ttl === '1h').length;
  if (!hourly) return 0;
  return hourly === marks.length ? written : undefined;
}

export const toRecordUsage = (usage: SettledUsage): RecordUsage => ({
  input_tokens: usage.input,
  cache_read_tokens: usage.cacheRead ?? null,
  cache_write_tokens: usage.cacheWrite ?? null,
  cache_write_1h_tokens: usage.cacheWrite1h ?? null,
  output_tokens: usage.output,
  reasoning_tokens: usage.reasoning ?? null,
  source: usage.estimated ? 'estimated' : 'reported',
});
