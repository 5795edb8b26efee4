/** What the conversation pages show. */

import { shownParts } from '../formats/hosted-tools.js';
import type { Part, Prompt, Turn } from '../formats/model.js';
import { parametersOf } from '../formats/parameters.js';
import { allParts, nameResults, partsOfType } from '../formats/parts.js';
import { estimateParts, estimateTools } from '../record/estimate-tokens.js';
import { type Item, outline } from '../record/outline.js';
import { readExchange } from '../record/read-exchange.js';
import { type Spend, spendOn } from '../record/spend.js';
import type { Summary } from '../record/types.js';
import { listCalls } from '../store/list-calls.js';
import type { Log } from '../store/log.js';
import { prepareQuery } from '../store/query/compile.js';
import { rebuildHistory } from '../store/rebuild-history.js';
import { UserError } from '../support/errors.js';
import { groupBy } from '../support/group-by.js';
import { lookUp } from '../support/json.js';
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

export interface ConversationRow
  extends Spend,
    Pick<Summary, 'run' | 'agent' | 'parent_agent' | 'model' | 'started_at'> {
  id: string;
  session: string | null;
  opening: string;
  calls: number;
  misses: number;
  /** The input tokens of its latest call. */
  context: number | null;
}

export function stepOf(log: Log, id: string): Step {
  const call = log.get(id);
  const { prompt, reply } = readExchange(call);
  const { previous_id, retry_of, seen_turns } = call.summary;
  nameResults(prompt.turns);
  return {
    opening: previous_id || retry_of ? undefined : { ...prompt, turns: [] },
    input: retry_of ? [] : prompt.turns.slice(seen_turns),
    parts: shownParts(reply),
  };
}

/** With any history that the provider held put back, where the log has it. */
export function wholePrompt(log: Log, id: string): { summary: Summary; prompt: Prompt } {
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
  const items = outline(prompt);
  const settings = parametersOf(prompt).flatMap(([at, text]): Item[] =>
    items.some((item) => item.at === at) ? [] : [{ section: 'settings', at, label: at, text }],
  );
  const [model, ...rest] = items as [Item, ...Item[]];
  return { summary, items: [model, ...settings, ...rest] };
}

const ORDERS: Record<string, (row: ConversationRow) => number> = {
  newest: () => 0,
  cost: (row) => (row.cost_usd ?? 0) + row.subscription_usd,
  calls: (row) => row.calls,
  context: (row) => row.context ?? 0,
};

export interface ConversationList {
  conversations: ConversationRow[];
  /** How many conversations are of a single call. */
  singles: number;
  complete: boolean;
  /** How many matching calls could not be read, if any. */
  damaged?: number;
}

/** The conversations of the newest matching calls. */
export function listConversations(log: Log, query: string, sort = 'newest', withSingles = false): ConversationList {
  const size = lookUp(ORDERS, sort);
  if (!size) throw new UserError(`sort must be one of ${Object.keys(ORDERS).join(', ')}.`);
  const { records, next_cursor, damaged } = listCalls(log, prepareQuery(log, `${query} is:chat -is:replay`), {
    limit: CALLS_GROUPED,
  });
  // The query may match one call of many.
  const second = log.db.$client.prepare('select 1 from calls where conversation_id = ? limit 1 offset 1');
  const all = [...groupBy(records, (call) => call.conversation_id)].map(([id, calls]): ConversationRow => {
    const [{ run, agent, parent_agent, model, started_at, labels }] = calls;
    return {
      id,
      run,
      agent,
      parent_agent,
      model,
      started_at,
      session: labels.session,
      opening: calls.at(-1)?.preview.input ?? '',
      calls: calls.length,
      misses: calls.filter((call) => call.cache_miss).length,
      context: calls.find((call) => call.usage)?.usage?.input_tokens ?? null,
      ...spendOn(calls),
    };
  });
  const longer = all.filter(({ id }) => second.get(id));
  const conversations = (withSingles ? all : longer).sort((a, b) => size(b) - size(a));
  return { conversations, singles: all.length - longer.length, complete: next_cursor === null, damaged };
}
