/** Puts back the history that a request left with its provider. */
import type { Part, Prompt, ServerState, Turn } from '../formats/model.js';
import { openaiResponses } from '../formats/openai-responses/index.js';
import { allParts } from '../formats/parts.js';
import { addTurn } from '../formats/prompt-builder.js';
import { readExchange } from '../record/read-exchange.js';
import { stateKey } from '../record/threading.js';
import type { Summary } from '../record/types.js';
import { asObject, asText, parseJson } from '../support/json.js';
import type { Changes } from '../translate/changes.js';
import { cannotTranslate } from '../translate/job.js';
import type { Log, StoredCall } from './log.js';

const pointerOf = (prompt: Prompt) =>
  prompt.state.find(({ field }) => field !== 'cachedContent' && field !== 'item_reference');

const missing = ({ field, id }: ServerState) =>
  cannotTranslate(
    `This call points at history that its provider holds (${field} ${id}), and the call that made it is not in the log.`,
  );

type FindHolder = (state: ServerState, caller?: Summary) => StoredCall | undefined;

function holderIn(log: Log, state: ServerState, caller?: Summary): StoredCall | undefined {
  // A conversation's id names every call in it, so the link made at the time says which came before.
  const id =
    state.field === 'conversation' && caller
      ? caller.linked_by === 'state' && caller.previous_id
      : log.withKey(stateKey(state.id))?.id;
  return id ? log.find(id) : undefined;
}

/** A call that made a conversation holds turns, and has no reply. */
function contentOf(call: StoredCall): { prompt: Prompt; reply: Part[] } {
  const { format, prompt, reply } = readExchange(call);
  if (format.name !== 'other') return { prompt, reply: reply.parts };
  const body = asObject(parseJson(call.request.toString()));
  return {
    prompt: openaiResponses.readRequest({ input: body.items }, ''),
    reply: [],
  };
}

export function rebuildHistory(
  log: Log,
  prompt: Prompt,
  changes: Changes,
  summary?: Summary,
  mayRead = (_: Summary) => true,
): void {
  if (!prompt.state.length) return;
  const holderOf: FindHolder = (state, caller) => {
    const call = holderIn(log, state, caller);
    return call && mayRead(call.summary) ? call : undefined;
  };
  const pieces: Turn[][] = [withItems(holderOf, prompt)];
  const visited = new Set<string>();
  for (let state = pointerOf(prompt), caller = summary; state; ) {
    const call = holderOf(state, caller);
    if (!call && state.field === 'conversation' && visited.size) {
      changes.dropped(
        'conversation',
        state.id,
        'Anything that the conversation held before its first recorded call is unknown.',
      );
      break;
    }
    if (!call || visited.has(call.summary.id)) throw missing(state);
    visited.add(call.summary.id);
    const earlier = contentOf(call);
    // A background response's answer is in the call that fetched it.
    const fetched = call.summary.job && log.find(log.countedBefore(call.summary.job.id, 0)?.id ?? '');
    if (fetched && mayRead(fetched.summary)) earlier.reply = contentOf(fetched).reply;
    // `instructions` apply to one call only; system messages in the input stay.
    const system = earlier.prompt.system.filter(({ at }) => at?.startsWith('input'));
    pieces.push([
      { role: 'system', parts: system },
      ...withItems(holderOf, earlier.prompt),
      { role: 'assistant', parts: earlier.reply },
    ]);
    [state, caller] = [pointerOf(earlier.prompt), call.summary];
  }
  const cache = prompt.state.find(({ field }) => field === 'cachedContent');
  if (cache) {
    const call = holderOf(cache);
    if (!call) throw missing(cache);
    const cached = contentOf(call).prompt;
    prompt.system.unshift(...cached.system);
    prompt.tools.unshift(...cached.tools);
    pieces.push(cached.turns);
  }
  prompt.turns = [];
  for (const { role, parts } of pieces.reverse().flat()) addTurn(prompt, role, parts);
  for (const { field, id } of prompt.state.splice(0))
    changes.mapped(field, id, 'the history itself', 'The history that the provider held was rebuilt from the log.');
}

const identityOf = (part: Part) =>
  part.type === 'text' ? part.text : part.type === 'tool_call' || part.type === 'reasoning' ? part.id : undefined;

/** The first reference to an earlier reply becomes all of that reply that the request does not already spell out. */
function withItems(holderOf: FindHolder, prompt: Prompt): Turn[] {
  const spelledOut = new Set(allParts(prompt).map(identityOf).filter(Boolean));
  const used = new Set<string>();
  const resolve = (part: Part): Part[] => {
    if (part.type !== 'opaque' || part.kind !== 'item_reference') return [part];
    const state = { field: part.kind, id: asText(part.value.id) };
    const call = holderOf(state);
    if (!call) throw missing(state);
    if (used.has(call.summary.id)) return [];
    used.add(call.summary.id);
    return contentOf(call).reply.filter((item) => !spelledOut.has(identityOf(item)));
  };
  return prompt.turns.map(({ role, parts }) => ({ role, parts: parts.flatMap(resolve) }));
}
