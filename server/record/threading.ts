/**
 * Ties a call to the one before it. Each call leaves a few keys in an index, and a new call looks up
 * a few, so the cost does not grow with the log.
 */

import { createHash, hash } from 'node:crypto';
import { isChatFormat } from '../formats/kinds.js';
import type { Part, Prompt, Turn } from '../formats/model.js';
import { answerText, parseArguments, partsOfType } from '../formats/parts.js';
import { asObject, asString, parseJson, sortedKeys } from '../support/json.js';
import { type Exchange, headerValue, isClientSide, type Observed } from './exchange.js';
import { readAgents, readLabels } from './labels.js';
import type { Reading } from './read-exchange.js';
import type { Summary, Thread } from './types.js';

/** Among the calls that share a `key`, `detail` tells which is meant. */
export interface ThreadKey {
  key: number;
  detail: number;
}

/** The newest earlier call with this key, and with this detail if one is given. */
export type FindCall = (key: number, detail?: number) => Summary | undefined;

/** How far back from its end a request is searched for a known reply. */
const TURNS_SEARCHED = 12;
const RETRY_WINDOW_MS = 10 * 60_000;
/** A shorter reply, such as "Done.", could belong to any conversation. */
const DISTINCTIVE_LENGTH = 60;

const SLICE = 16_384;

const toKey = (hex: string) => Number.parseInt(hex.slice(0, 13), 16);
export const keyOf = (...texts: string[]): number => toKey(hash('sha1', texts.join('\0')));
export const stateKey = (id: string): number => keyOf('state', id);

/** Left by the call that counted the job. */
export const jobKey = (id: string): number => keyOf('job', id);

/** Stands for a gateway request. A key in the query is no part of it. */
export const answerKey = (path: string, request: Buffer, keyId = ''): number =>
  keyOf('answer', path.replace(/[?&]key=[^&]*/, ''), keyId, hash('sha1', request));

/** A call that makes a cache or a conversation is found by the name that it was given. */
export function createdStateKeys({ observed, response }: Exchange): ThreadKey[] {
  if (observed.method !== 'POST' || !/\/(cachedContents|conversations)(\?|$)/.test(observed.path)) return [];
  const { id, name } = asObject(parseJson(response.toString()));
  const created = asString(id ?? name);
  return created ? [{ key: stateKey(created), detail: 0 }] : [];
}

/** What a client resends unchanged: no cache marks, ids or reasoning. */
function identity(part: Part): string {
  switch (part.type) {
    case 'text':
      return part.text;
    case 'tool_call':
      return part.name + part.arguments;
    case 'tool_result':
      return part.content.map(identity).join('');
    case 'media':
      return part.data ?? part.url ?? part.file_id ?? '';
    default:
      return '';
  }
}

/** A longer turn goes into keys as its digest, so that it is read once however many keys it is part of. */
const LONG_TURN = 100_000;
const digests = new WeakMap<Turn, string>();

function turnIdentity(turn: Turn | undefined): string {
  if (!turn) return '';
  const text = digests.get(turn) ?? turn.parts.map(identity).join('');
  if (text.length > LONG_TURN) digests.set(turn, createHash('sha1').update(text, 'utf16le').digest('hex'));
  return `\0${turn.role}${digests.get(turn) ?? text}`;
}

const SAMPLES = 8;
/** A part this short is read whole. */
const SHORT_PART = 200;

/** Folds a part's length and a few of its characters into a number. Reading all of a long history would cost more than storing it. */
function sketch(part: Part, seed: number): number {
  if (part.type === 'tool_result') return part.content.reduce((sum, inner) => sketch(inner, sum), seed);
  const text = part.type === 'tool_call' ? part.arguments : identity(part);
  if (!text) return seed;
  let sum = Math.imul(seed ^ text.length, 0x9e3779b1);
  const step = text.length <= SHORT_PART ? 1 : Math.floor(text.length / SAMPLES);
  for (let at = text.length - 1; at >= 0; at -= step)
    sum = Math.imul(sum ^ (sum >>> 15) ^ text.charCodeAt(at), 0x85ebca6b);
  return sum;
}

/** The same for a reply and for the client's copy of it, which may be trimmed or serialised anew. */
export function replyIdentity(parts: Part[]): string {
  const calls = partsOfType(parts, 'tool_call').map(
    (call) => call.name + JSON.stringify(parseArguments(call.arguments), sortedKeys),
  );
  return withoutSpace(answerText(parts)) + calls.join('');
}

/** In slices, since one replacement over megabytes of words keeps every word in memory at once. */
function withoutSpace(text: string): string {
  let bare = '';
  for (let at = 0; at < text.length; at += SLICE)
    bare += text
      .slice(at, at + SLICE)
      .split(/\s+/)
      .join('');
  return bare;
}

export class Threader {
  private readonly session: string;
  /** A sketch of the first n turns, at n. */
  private readonly sketches = [0];
  /** Agents that share a template may differ only in a few characters of their task. */
  private readonly opening: number;
  private readonly prefixKeys = new Map<number, number>();

  constructor(
    private readonly observed: Observed,
    private readonly prompt: Prompt,
  ) {
    const { headers } = observed.request;
    this.opening = prompt.turns.length ? keyOf(turnIdentity(prompt.turns[0])) : 0;
    const { session } = readLabels(headers);
    this.session = session ? `${session}\0${readAgents(headers).agent ?? ''}` : '';
    for (const [count, { parts }] of prompt.turns.entries())
      this.sketches.push(parts.reduce((sum, part) => sketch(part, sum), (this.sketches[count] as number) + 1));
  }

  /** Replays, calls with no turns and the client's side of a gateway call stand alone. */
  private get joins(): boolean {
    return (
      !this.observed.replay &&
      !isClientSide(this.observed) &&
      (this.prompt.turns.length > 0 || this.prompt.state.length > 0)
    );
  }

  link(find: FindCall): Thread {
    const alone: Thread = {
      conversation_id: this.observed.id,
      previous_id: null,
      linked_by: null,
      retry_of: null,
      seen_turns: 0,
    };
    if (!this.joins) return alone;
    const after = (previous: Summary | undefined, linked_by: Thread['linked_by'], seen_turns = 0) =>
      previous && {
        ...alone,
        conversation_id: previous.conversation_id,
        previous_id: previous.id,
        linked_by,
        seen_turns,
      };
    const pointer = this.prompt.state.findLast(({ field }) => field !== 'cachedContent');
    const [byHistory, seen] = this.findByHistory(find);
    const continued = after(pointer && find(stateKey(pointer.id)), 'state') ?? after(byHistory, 'history', seen);
    const twin = find(this.prefixKey(this.prompt.turns.length));
    if (twin && this.repeats(twin, continued)) {
      const { conversation_id, previous_id, linked_by, seen_turns } = twin;
      return { conversation_id, previous_id, linked_by, seen_turns, retry_of: twin.id };
    }
    return continued ?? after(this.session ? find(keyOf('session', this.session)) : undefined, 'session') ?? alone;
  }

  /** The keys by which later calls can find this one. */
  keys({ format, reply }: Reading): ThreadKey[] {
    // A fetched response is found by the call that made it.
    if (!isChatFormat(format.name) || this.observed.method === 'GET') return [];
    const holdsState = /^(openai-responses|gemini-interactions|anthropic)$/.test(format.name);
    const pointers = holdsState
      ? [reply.id, ...reply.itemIds, this.prompt.state.find(({ field }) => field === 'conversation')?.id]
      : [];
    const keys = pointers.flatMap((id) => (id ? [{ key: stateKey(id), detail: 0 }] : []));
    if (!this.joins) return keys;
    const said = replyIdentity(reply.parts);
    const { length } = this.prompt.turns;
    keys.push({ key: this.prefixKey(length), detail: keyOf(said) });
    if (said)
      keys.push({
        key: keyOf('reply', this.session, said),
        detail: keyOf(turnIdentity(this.prompt.turns[length - 1])),
      });
    if (this.session) keys.push({ key: keyOf('session', this.session), detail: 0 });
    return keys;
  }

  /** Stands for the first turns: a sketch of them all, and the whole of the first and the last. */
  private prefixKey(turns: number): number {
    const { state, turns: all } = this.prompt;
    const key =
      this.prefixKeys.get(turns) ??
      keyOf(
        this.session,
        ...state.map(({ id }) => id),
        `${this.sketches[turns]} ${this.opening}`,
        turnIdentity(all[turns - 1]),
      );
    this.prefixKeys.set(turns, key);
    return key;
  }

  /** The call that gave the latest assistant turn, and how many turns that accounts for. */
  private findByHistory(find: FindCall): [Summary | undefined, number] {
    const { turns } = this.prompt;
    for (let index = turns.length - 1; index >= Math.max(0, turns.length - TURNS_SEARCHED); index--) {
      const turn = turns[index];
      if (turn?.role !== 'assistant') continue;
      const said = replyIdentity(turn.parts);
      const asked = turnIdentity(turns[index - 1]);
      const history = this.prefixKey(index);
      const reply = keyOf('reply', this.session, said);
      const found =
        find(history, keyOf(said)) ??
        // An earlier turn was edited, or the oldest ones were dropped.
        find(reply, keyOf(asked)) ??
        // The client reworded the reply.
        find(history) ??
        (said.length >= DISTINCTIVE_LENGTH ? find(reply) : undefined);
      if (found) return [found, index + 1];
    }
    return [undefined, 0];
  }

  /** Two conversations may open with the same words, so a first call repeats only one that failed. */
  private repeats(twin: Summary, continued: Thread | undefined): boolean {
    if (continued) return twin.conversation_id === continued.conversation_id;
    const recent = this.observed.startedAt - Date.parse(twin.started_at) < RETRY_WINDOW_MS;
    const declared = Number(headerValue(this.observed.request.headers, 'x-stainless-retry-count')) > 0;
    return (
      recent &&
      (twin.provider === this.observed.provider || this.observed.gateway !== undefined) &&
      (declared || (twin.outcome !== 'ok' && twin.outcome !== 'open'))
    );
  }
}
