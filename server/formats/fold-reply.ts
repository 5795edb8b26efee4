import { lookUp } from '../support/json.js';
import type { Part, Reply, ReplyEvent, Spoken, Usage } from './model.js';

const FINISH_REASONS: Record<string, string> = {
  end_turn: 'stop',
  stop_sequence: 'stop',
  complete: 'stop',
  completed: 'stop',
  eos: 'stop',
  finish: 'stop',
  endoftext: 'stop',
  stop_criteria_met: 'stop',
  max_tokens: 'length',
  max_output_tokens: 'length',
  model_length: 'length',
  model_context_window_exceeded: 'length',
  tool_use: 'tool_calls',
  tool_call: 'tool_calls',
  function_call: 'tool_calls',
  requires_action: 'tool_calls',
  refusal: 'content_filter',
  safety: 'content_filter',
  recitation: 'content_filter',
  blocklist: 'content_filter',
  prohibited_content: 'content_filter',
  spii: 'content_filter',
  image_safety: 'content_filter',
  content_filtered: 'content_filter',
  guardrail_intervened: 'content_filter',
};

const MOST_DOUBTS = 20;
const STOPPED_WITH_ERROR = { type: 'provider_error', message: 'The model stopped with an error.' };

/** Folds a reply's events into its parts, in order of first appearance. */
export class ReplyFolder {
  private readonly parts = new Map<string, Part>();
  private readonly facts: Omit<Reply, 'parts'> = { itemIds: [], doubts: [], serverTools: Object.create(null) };

  add(event: ReplyEvent): void {
    const { facts } = this;
    switch (event.type) {
      case 'start':
        facts.id ??= event.id;
        facts.model = event.model ?? facts.model;
        break;
      case 'item':
        facts.itemIds.push(event.id);
        break;
      case 'part':
        this.parts.set(event.key, event.part);
        break;
      case 'grounding':
        facts.grounding = event.block;
        break;
      case 'usage':
        facts.usage = facts.usage ? laterUsage(facts.usage, event.usage) : event.usage;
        break;
      case 'server_tool':
        facts.serverTools[event.name] = event.count;
        break;
      case 'units':
        facts.units = event.units;
        facts.variant = event.variant;
        break;
      case 'billed':
        facts.billedUsd = event.usd;
        break;
      case 'doubt':
        if (facts.doubts.length < MOST_DOUBTS && !facts.doubts.includes(event.note)) facts.doubts.push(event.note);
        break;
      case 'result':
        facts.results ??= [];
        facts.results.push(event.reply);
        break;
      case 'job':
        facts.job = event.job;
        break;
      case 'quota':
        facts.quota = event.windows;
        break;
      case 'cache_diagnosis':
        facts.cacheDiagnosis = event.reason;
        break;
      case 'finish':
        facts.finish = event.reason.toLowerCase();
        break;
      case 'end':
        facts.ended = true;
        break;
      case 'error':
        facts.error ??= event.error;
        break;
      // The record has these in the provider's own blocks.
      case 'web_search':
      case 'citation':
        break;
      // It is told only to be masked.
      case 'other_choice':
        break;
      default:
        this.grow(event);
    }
  }

  get reply(): Reply {
    const parts = [...this.parts.values()].filter(holdsSomething);
    const finish = lookUp(FINISH_REASONS, this.facts.finish) ?? this.facts.finish;
    const calls = finish === 'stop' && parts.some((part) => part.type === 'tool_call');
    const error = this.facts.error ?? (finish === 'error' ? STOPPED_WITH_ERROR : undefined);
    // Node 20 is ten times slower to add fields after a spread.
    return Object.assign({}, this.facts, { parts, error, finish: calls ? 'tool_calls' : finish });
  }

  private grow(event: Spoken & { key: string }): void {
    const slot = `${event.type} ${event.key}`;
    const part = this.parts.get(slot) as Spoken | undefined;
    if (!part) {
      const { key: _, ...first } = event;
      this.parts.set(slot, first);
      return;
    }
    if (event.signature) part.signature = (part.signature ?? '') + event.signature;
    if (event.origin) part.origin = event.origin;
    if (part.type === 'tool_call' && event.type === 'tool_call') {
      part.id ||= event.id;
      part.name ||= event.name;
      part.arguments += event.arguments;
      if (event.native) part.native = event.native;
    } else if (part.type !== 'tool_call' && event.type !== 'tool_call') part.text += event.text;
    if (part.type === 'reasoning' && event.type === 'reasoning') {
      if (event.encrypted) part.encrypted = (part.encrypted ?? '') + event.encrypted;
      if (event.id) part.id = event.id;
    }
  }
}

/** A later report may leave out a count, or fill it with 0. */
function laterUsage(earlier: Usage, later: Usage): Usage {
  const usage = { ...later };
  for (const name of ['input', 'output', 'cacheRead', 'cacheWrite', 'reasoning'] as const)
    if (later[name] === undefined || (!later[name] && (name === 'input' || name === 'output')))
      usage[name] = earlier[name] ?? later[name];
  return usage;
}

function holdsSomething(part: Part): boolean {
  if (part.type === 'text') return Boolean(part.text || part.signature);
  return part.type !== 'reasoning' || Boolean(part.text.trim() || part.signature || part.encrypted || part.id);
}

/** Gives a new key whenever the kind of content changes, for formats that do not number their blocks. */
export function runKeys(): (kind: string) => string {
  let current = '';
  let count = 0;
  return (kind) => {
    if (kind !== current) count++;
    current = kind;
    return `run${count}`;
  };
}
