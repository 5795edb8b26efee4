/** What an agent did, step by step, with its sub-agents in place. */
import type { Summary } from '../record/types.js';
import type { OnDamage } from '../store/damage.js';
import { matchingSeqs } from '../store/list-calls.js';
import type { Log } from '../store/log.js';
import { writeTerm } from '../store/query/parse.js';
import { groupBy } from '../support/group-by.js';
import { findWaste, type Waste } from './waste.js';

const MOST_DEPTH = 4;

export interface OutlineStep {
  call: Summary;
  /** Its place in its own conversation, from 1. */
  number: number;
  /** 0 for the conversation's own calls, 1 for its sub-agents', and so on. */
  depth: number;
}

export interface ConversationView {
  id: string;
  steps: OutlineStep[];
  waste: Waste;
  /** What is wrong with each call that may be a step and could not be read, if there are any. */
  damaged?: string[];
}

const callsMatching = (log: Log, query: string, report: OnDamage) =>
  matchingSeqs(log, query).flatMap((seq) => log.summaryAt(seq, report) ?? []);
const startOf = (call: Summary | undefined) => Date.parse(call?.started_at ?? '');

/** The conversations of its session's sub-agents, from its own start on. */
function subAgentsOf(log: Log, [first]: Summary[], report: OnDamage): Summary[][] {
  const family = first?.labels.session
    ? writeTerm('session', first.labels.session, '=')
    : first?.run && writeTerm('run', first.run, '=');
  const calls =
    first && family ? callsMatching(log, `${family} is:chat -is:replay since:${first.started_at}`, report) : [];
  const others = calls.filter((call) => call.agent && call.conversation_id !== first?.conversation_id);
  return [...groupBy(others, (call) => call.conversation_id).values()];
}

function nest(calls: Summary[], unplaced: Set<Summary[]>, depth: number): OutlineStep[] {
  return calls.flatMap((call, index) => {
    const next = calls[index + 1];
    // After a last step that called no tool, an agent is waiting for nothing.
    const isWaiting = call.tools_called.length > 0 || call.outcome === 'open';
    const until = next
      ? startOf(next)
      : isWaiting
        ? Number.POSITIVE_INFINITY
        : startOf(call) + (call.timing.total_ms ?? 0);
    const started = [...unplaced].filter(
      ([first]) => first?.parent_agent === call.agent && startOf(first) >= startOf(call) && startOf(first) < until,
    );
    for (const child of started) unplaced.delete(child);
    const below = started.flatMap((child) => nest(child, unplaced, Math.min(depth + 1, MOST_DEPTH)));
    return [{ call, number: index + 1, depth }, ...below];
  });
}

/** With `only`, no other call is shown or counted. */
export function conversationView(log: Log, id: string, only?: Set<string>): ConversationView {
  const isShown = (call: Summary) => only?.has(call.id) ?? true;
  const damaged = new Set<string>();
  const report: OnDamage = (problem) => damaged.add(problem);
  const calls = callsMatching(log, writeTerm('conversation', id), report).filter(isShown);
  const steps = nest(calls, new Set(subAgentsOf(log, calls, report)), 0).filter(({ call }) => isShown(call));
  return { id, steps, waste: findWaste(log, calls), ...(damaged.size > 0 && { damaged: [...damaged] }) };
}
