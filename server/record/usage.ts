import { isChatFormat } from '../formats/kinds.js';
import type { Prompt, Usage } from '../formats/model.js';
import { cacheMarksOf } from '../formats/parts.js';
import { asCount } from '../support/json.js';
import { estimateParts, estimatePrompt } from './estimate-tokens.js';
import type { Observed } from './exchange.js';
import type { Reading } from './read-exchange.js';
import type { RecordUsage } from './types.js';

export interface SettledUsage extends Usage {
  input: number;
  output: number;
  estimated: boolean;
}

/** OpenAI's models that speak and listen by the token. Its own price for a minute of each gives these. */
const AUDIO_TOKENS_A_SECOND = { speech: 21, transcription: 10 };

/** The reply's counts, with estimates where it has none. Null when no model can be said to have run on tokens. */
export function settleUsage(observed: Observed, reading: Reading): SettledUsage | null {
  const { format, prompt, reply } = reading;
  if (observed.ending === 'open') return null;
  const reported = reportedUsage(observed, reading);
  if (!reported && !mayEstimate(observed, reading)) return estimateAudio(reading);
  // Some streams carry a running count, which stops where they break.
  const isRunning =
    reported?.provisional || (isChatFormat(format.name) && observed.ending !== 'complete' && !reply.ended);
  const outputKnown = reported?.output !== undefined && (!isRunning || reply.finish !== undefined);
  const said = isChatFormat(format.name) || format.name === 'realtime' ? estimateParts(reply.parts) : 0;
  return {
    ...reported,
    input: reported?.input ?? estimatePrompt(prompt),
    output: outputKnown ? (reported?.output ?? 0) : Math.max(reported?.output ?? 0, said),
    cacheWrite1h: reported?.cacheWrite1h ?? hourWrites(reported?.cacheWrite, prompt),
    estimated: reported?.input === undefined || !outputKnown,
  };
}

function reportedUsage({ response: { headers } }: Observed, { format, reply }: Reading): Usage | undefined {
  const { usage } = reply;
  const [input, output] = ['input', 'output'].map((side) => asCount(headers[`x-amzn-bedrock-${side}-token-count`]));
  if (input !== undefined && usage?.input === undefined && (isChatFormat(format.name) || format.name === 'embeddings'))
    return { ...usage, input, output: usage?.output ?? output };
  // Some hosts send zeros in place of counts.
  if (usage?.input !== 0 || usage.output || !reply.parts.length) return usage;
  return isChatFormat(format.name) ? { ...usage, input: undefined, output: undefined } : undefined;
}

function mayEstimate({ ending, status }: Observed, { format, reply }: Reading): boolean {
  // A job is counted when its own figures come.
  if (reply.job || !(isChatFormat(format.name) || format.name === 'embeddings' || format.name === 'realtime'))
    return false;
  if (reply.parts.length) return true;
  const leftEarly = ending !== 'complete' && (status ?? 200) < 300;
  return format.name !== 'realtime' && !reply.error && (leftEarly || reply.finish !== undefined);
}

function estimateAudio({ format: { name }, prompt, reply }: Reading): SettledUsage | null {
  const seconds = reply.units?.seconds;
  if (
    !seconds ||
    (name !== 'speech' && name !== 'transcription') ||
    !/gpt-4o.*-(tts|transcribe)/.test(prompt.model ?? '')
  )
    return null;
  const audio = Math.round(seconds * AUDIO_TOKENS_A_SECOND[name]);
  if (name === 'speech') return { input: estimatePrompt(prompt), output: audio, estimated: true };
  return { input: audio, output: estimateParts(reply.parts), modalities: { audio: { input: audio } }, estimated: true };
}

/** Where a reply does not split its cache writes by lifetime, the request's marks tell. */
function hourWrites(written: number | undefined, prompt: Prompt): number | undefined {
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

/** The counts of a batch's results, added up. */
export function addUp(usages: Usage[]): SettledUsage | null {
  if (!usages.length) return null;
  const sum = (name: 'input' | 'output' | 'cacheRead' | 'cacheWrite' | 'cacheWrite1h' | 'reasoning') =>
    usages.some((usage) => usage[name] !== undefined)
      ? usages.reduce((total, usage) => total + (usage[name] ?? 0), 0)
      : undefined;
  return {
    input: sum('input') ?? 0,
    output: sum('output') ?? 0,
    cacheRead: sum('cacheRead'),
    cacheWrite: sum('cacheWrite'),
    cacheWrite1h: sum('cacheWrite1h'),
    reasoning: sum('reasoning'),
    estimated: false,
  };
}
