/** Sets a replay beside its original. */
import type { PriceList } from '../../catalog/prices.js';
import { priceWork } from '../../record/cost.js';
import { spendOn, sumLines } from '../../record/spend.js';
import type { Summary } from '../../record/types.js';
import { agreementOf, toolCallsOf } from '../agreement.js';
import type { Planning } from '../plan.js';
import type { Cell, Measures } from './setup.js';

export type Pair = Pick<Cell, 'call' | 'target' | 'tool_names' | 'caveat'> & { replay_id: string };

const measuresOf = (call: Summary): Measures => ({
  ...spendOn([call]),
  answered: call.outcome === 'ok',
  first_token_ms: call.timing.first_token_ms,
  duration_ms: call.timing.total_ms,
  reasoning_tokens: call.usage?.reasoning_tokens ?? null,
});

export function compare({ log, prices }: Planning, pair: Pair): Cell {
  const [original, replay] = [log.record(pair.call), log.record(pair.replay_id)];
  const names = new Map(pair.tool_names);
  const [before, after] = [toolCallsOf(original.parts), toolCallsOf(replay.parts, names)];
  const isAnswered = original.outcome === 'ok' && replay.outcome === 'ok';
  return {
    ...pair,
    caveat: replay.error
      ? `It failed with ${replay.status ?? 'no answer'}, ${replay.error.type.slice(0, 60)}.`
      : pair.caveat,
    result: agreementOf({ summary: original, parts: original.parts }, { summary: replay, parts: replay.parts }, names),
    original: measuresOf(original),
    replay: measuresOf(replay),
    // Counts that were reported cannot be set against ones that were guessed.
    cached_usd:
      isAnswered && original.usage?.source === replay.usage?.source ? costCachedLike(original, replay, prices) : null,
    same_tools: isAnswered && (before || after) ? before === after : undefined,
  };
}

/** A replay meets a cold cache, and daily use would not. */
function costCachedLike({ usage: was }: Summary, replay: Summary, prices: PriceList): number | null {
  const { usage, cost } = replay;
  if (!usage || !cost || !was?.input_tokens) return cost?.total_usd ?? null;
  const input = usage.input_tokens;
  const scaled = (tokens: number | null) => Math.round((input * (tokens ?? 0)) / was.input_tokens);
  const cacheRead = scaled(was.cache_read_tokens);
  // Where the original's provider caches for free and the target charges, all that is new is written.
  const cacheWrite = scaled(was.cache_write_tokens) || (cacheRead && usage.cache_write_tokens ? input - cacheRead : 0);
  const query = { provider: replay.provider, models: [replay.model, replay.requested_model], at: Date.now() };
  const inputCost = (cacheRead: number, cacheWrite: number, cacheWrite1h: number) => {
    const lines = priceWork([{ usage: { input, cacheRead, cacheWrite, cacheWrite1h }, query }], prices)?.breakdown;
    return sumLines(lines ?? []);
  };
  const paid = inputCost(usage.cache_read_tokens ?? 0, usage.cache_write_tokens ?? 0, usage.cache_write_1h_tokens ?? 0);
  return Math.max(0, cost.total_usd - paid + inputCost(cacheRead, cacheWrite, scaled(was.cache_write_1h_tokens)));
}
