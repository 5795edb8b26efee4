/** What a conversation paid to send again and again. Token counts are estimated from sizes; the rates are those paid. */
import { allParts, nameResults, partsOfType } from '../formats/parts.js';
import { estimateParts, estimatePrompt, estimateTools } from '../record/estimate-tokens.js';
import type { Summary } from '../record/types.js';
import { unlessDamaged } from '../store/damage.js';
import type { Log } from '../store/log.js';
import { Lru } from '../support/lru.js';
import { wholePrompt } from './conversation-views.js';

const RESULTS_SHOWN = 5;
/** A smaller one is not worth a line. */
const LEAST_RESULT_TOKENS = 100;

export interface Carried {
  name: string;
  tokens: number;
  /** The calls that carried it. For a result, the first of them is not counted. */
  calls: number;
  usd: number | null;
  /** The call that first carried it. */
  call_id: string;
}

export interface Waste {
  unused_tools: Carried[];
  largest_results: Carried[];
}

/** A piece of a prompt, and the tokens that it spans. */
type Span = { key: string; name: string; from: number; tokens: number };
type Layout = { tools: Span[]; results: Span[]; called: string[] };

/** A growing conversation is asked for again and again, and its earlier calls do not change. */
const layouts = new Lru<string, Layout>(
  200_000,
  ({ tools, results, called }) => 1 + tools.length + results.length + called.length,
);

function layOut(log: Log, call: Summary): Layout {
  const { prompt } = wholePrompt(log, call.id);
  const scale = (call.usage?.input_tokens ?? 0) / (estimatePrompt(prompt) || 1);
  let at = 0;
  const span = (key: string, name: string, estimate: number): Span => {
    at += estimate * scale;
    return { key, name, from: at - estimate * scale, tokens: estimate * scale };
  };
  const parts = allParts(prompt);
  const calls = partsOfType(parts, 'tool_call');
  nameResults(prompt.turns);
  // Tools stand first in what a provider caches. A hosted one, or one loaded on demand, is not paid for by its size.
  const paidFor = prompt.tools.filter(({ native, more }) => !native && !more?.defer_loading);
  const tools = paidFor.map((tool) => span(tool.name, tool.name, estimateTools([tool])));
  const results = parts.flatMap((part) => {
    const size = estimateParts([part]);
    const placed =
      part.type === 'tool_result'
        ? span(`${part.id || part.at} ${size}`, part.name ?? 'tool', size)
        : span('', '', size);
    return placed.key && placed.tokens >= LEAST_RESULT_TOKENS ? [placed] : [];
  });
  return { tools, results, called: [...new Set(calls.map(({ name }) => name))] };
}

/** A prompt is read from the cache, then written to it, then fresh, in that order. */
function costOf({ cost }: Summary, { from, tokens }: Span): number | null {
  let [start, usd] = [0, 0];
  for (const kind of ['cache_read', 'cache_write', 'input'])
    for (const { quantity, rate } of cost?.breakdown.filter((line) => line.kind === kind) ?? []) {
      usd += (Math.max(0, Math.min(start + quantity, from + tokens) - Math.max(start, from)) * rate) / 1e6;
      start += quantity;
    }
  return start ? usd : null;
}

export function findWaste(log: Log, calls: Summary[]): Waste {
  const [tools, results] = [new Map<string, Carried>(), new Map<string, Carried>()];
  const called = new Set(calls.flatMap((call) => call.tools_called));
  function carry(carried: Map<string, Carried>, call: Summary, span: Span, countsFirst: boolean): void {
    const known = carried.get(span.key);
    const entry = known ?? { name: span.name, tokens: Math.round(span.tokens), calls: 0, usd: null, call_id: call.id };
    carried.set(span.key, entry);
    if (!known && !countsFirst) return;
    const usd = costOf(call, span);
    entry.calls++;
    if (usd !== null) entry.usd = (entry.usd ?? 0) + usd;
  }
  for (const call of calls.filter(({ usage, outcome }) => usage && outcome !== 'open')) {
    const layout = layouts.get(call.id) ?? unlessDamaged(() => layouts.set(call.id, layOut(log, call)));
    for (const name of layout?.called ?? []) called.add(name);
    for (const span of layout?.tools ?? []) carry(tools, call, span, true);
    for (const span of layout?.results ?? []) carry(results, call, span, false);
  }
  const costliest = (carried: Carried[]) =>
    carried.sort((a, b) => (b.usd ?? 0) - (a.usd ?? 0) || b.tokens * b.calls - a.tokens * a.calls);
  return {
    unused_tools: costliest([...tools.values()].filter(({ name }) => !called.has(name))),
    largest_results: costliest([...results.values()].filter((result) => result.calls)).slice(0, RESULTS_SHOWN),
  };
}
