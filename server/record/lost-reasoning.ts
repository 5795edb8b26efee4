/** In a tool loop, the next request must hand back the reasoning that came with the calls. */
import { hash } from 'node:crypto';
import { dialectOf } from '../catalog/dialects.js';
import type { Part, Prompt } from '../formats/model.js';
import { reasoningText } from '../formats/parts.js';
import type { LostReasoning, Summary } from './types.js';

/** A short hash of something to be handed back, and the id by which a request may name it instead. */
export type Seal = [hash: string, id?: string];

const shortHash = (text: string) => hash('sha1', text).slice(0, 10);

function sealsIn(parts: Part[], { provider, format }: Summary): Seal[] {
  const sealed = parts.flatMap((part): Seal[] => {
    if (part.type !== 'reasoning' && part.type !== 'tool_call') return [];
    const seal = part.signature ?? (part.type === 'reasoning' ? part.encrypted : undefined);
    // Claude signs the text, so that must come back too. Google's SDKs respell base64.
    const signedText = part.type === 'reasoning' && format !== 'gemini' && part.signature ? part.text : '';
    const digest = seal && shortHash(seal.replace(/[-_+/=]/g, '') + signedText);
    return digest ? [part.type === 'reasoning' && part.id ? [digest, part.id] : [digest]] : [];
  });
  const plain = !sealed.length && dialectOf(provider).control === 'thinking' && reasoningText(parts).trim();
  return plain ? [[shortHash(plain)]] : sealed;
}

/** What the next request should hold, if this reply calls tools. */
export const sealsOf = (call: Summary, reply: Part[]): Seal[] | undefined =>
  call.tools_called.length && call.outcome === 'ok' ? sealsIn(reply, call) : undefined;

export function findLostReasoning(
  call: Summary,
  prompt: Prompt,
  previous: Summary,
  seals: Seal[] = [],
): LostReasoning | null {
  const [turn, next] = prompt.turns.slice(call.seen_turns - 1);
  const sameModel = previous.provider === call.provider && previous.requested_model === call.requested_model;
  if (call.linked_by !== 'history' || !sameModel || !turn || next?.parts[0]?.type !== 'tool_result') return null;
  const returned = sealsIn(turn.parts, call);
  const named = (id?: string) =>
    turn.parts.some(
      (part) => id && (part.type === 'opaque' ? part.value.id === id : part.type === 'reasoning' && part.id === id),
    ) && !returned.some((seal) => seal[1] === id);
  if (seals.every(([digest, id]) => named(id) || returned.some(([other]) => other === digest))) return null;
  return {
    kind: returned.length >= seals.length ? 'altered' : 'dropped',
    at: turn.parts[0]?.at?.replace(/\.(content|parts)(\[\d+\])?$/, '') ?? null,
  };
}
