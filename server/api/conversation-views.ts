/** What the conversation pages show. */
import type { Part, Prompt, Turn } from '../formats/model.js';
import { allParts, partsOfType } from '../formats/parts.js';
import { tidyUsd } from '../record/cost.js';
import { estimateParts, estimateTools } from '../record/estimate-tokens.js';
import { type Item, outline } from '../record/outline.js';
import { readExchange } from '../record/read-exchange.js';
import type { Summary } from '../record/types.js';
import { listCalls } from '../store/list-calls.js';
import type { Log } from '../store/log.js';
import { compileQuery } from '../store/query/compile.js';
import { rebuildHistory } from '../store/rebuild-history.js';
import { Changes } from '../translate/changes.js';

const CALLS_GROUPED = 3000;

/** What one call added to its conversation. */
export interface Step {
  /** Only in a call that starts afresh. */
  opening?: Prompt;
  input: Turn[];
  parts: Part[];
}

export type ContextShares = Record<'system' | 'tools' | 'results' | 'history', number>;

export interface ConversationRow extends Pick<Summary, 'run' | 'agent' | 'parent_agent' | 'model' | 'started_at'> {
  id: string;
  session: string | null;
  opening: string;
  calls: number;
  misses: number;
  /** The input tokens of its latest call. */
  context: number | null;
  cost_usd: number | null;
  unpriced: number;
}

export function stepOf(log: Log, id: string): Step {
  const call = log.get(id);
  const { prompt, reply } = readExchange(call);
  const { previous_id, retry_of, seen_turns } = call.summary;
  const names = new Map(
    partsOfType(prompt.turns[seen_turns - 1]?.parts ?? [], 'tool_call').map((made) => [made.id, made.name]),
  );
  for (const result of partsOfType(prompt.turns[seen_turns]?.parts ?? [], 'tool_result'))
    result.name ??= names.get(result.id);
  return {
    opening: previous_id || retry_of ? undefined : { ...prompt, turns: [] },
    input: retry_of ? [] : prompt.turns.slice(seen_turns),
    parts: reply.parts,
  };
}

/** With any history that the provider held put back, where the log has it. */
function wholePrompt(log: Log, id: string): { summary: Summary; prompt: Prompt } {
  const call = log.get(id);
  const { prompt } = readExchange(call);
  try {
    rebuildHistory(log, prompt, new Changes(), call.summary);
  } catch {}
  return { summary: call.summary, prompt };
}

/** Estimated from sizes, and scaled to the input tokens that were counted. */
export function contextOf(log: Log, id: string): ContextShares {
  const { summary, prompt } = wholePrompt(log, id);
  const parts = allParts(prompt);
  const [system, tools, results] = [
    estimateParts(prompt.system),
    estimateTools(prompt.tools),
    estimateParts(partsOfType(parts, 'tool_result')),
  ];
  const total = estimateParts(parts) + tools;
  const scaled = (tokens: number) => Math.round((tokens * (summary.usage?.input_tokens ?? total)) / (total || 1));
  return {
    system: scaled(system),
    tools: scaled(tools),
    results: scaled(results),
    history: scaled(total - system - tools - results),
  };
}

export interface Outline {
  summary: Summary;
  items: Item[];
}

export function outlineOf(log: Log, id: string): Outline {
  const { summary, prompt } = wholePrompt(log, id);
  const others = Object.entries({
    max_tokens: prompt.maxTokens,
    ...prompt.sampling,
    stop: prompt.stop.length ? prompt.stop : undefined,
  });
  const settings = others.flatMap(([at, value]): Item[] =>
    value === undefined ? [] : [{ section: 'settings', at, label: at, text: JSON.stringify(value) }],
  );
  const [model, ...rest] = outline(prompt) as [Item, ...Item[]];
  return { summary, items: [model, ...settings, ...rest] };
}

/** The conversations of the newest matching calls, newest first. */
export function listConversations(log: Log, query: string): { conversations: ConversationRow[]; complete: boolean } {
  const { records, next_cursor } = listCalls(log, compileQuery(`${query} is:chat -is:replay`), {
    limit: CALLS_GROUPED,
  });
  const rows = new Map<string, ConversationRow>();
  for (const call of records) {
    const { conversation_id: id, run, agent, parent_agent, model, started_at } = call;
    const row = rows.get(id) ?? {
      id,
      run,
      agent,
      parent_agent,
      model,
      started_at,
      session: call.labels.session,
      opening: '',
      calls: 0,
      misses: 0,
      context: null,
      cost_usd: null,
      unpriced: 0,
    };
    rows.set(id, row);
    row.opening = call.preview.input;
    row.calls++;
    row.context ??= call.usage?.input_tokens ?? null;
    if (call.cache_miss) row.misses++;
    if (call.cost) row.cost_usd = tidyUsd((row.cost_usd ?? 0) + call.cost.total_usd);
    else if (call.usage) row.unpriced++;
  }
  return { conversations: [...rows.values()], complete: next_cursor === null };
}
