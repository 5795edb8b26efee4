/** A fitted history, in the caller's own JSON wherever fitting left it alone. */
import type { Part, Prompt, Turn } from '../formats/model.js';
import { groupBy } from '../support/group-by.js';
import { asList, asObject, type JsonObject } from '../support/json.js';
import type { Job } from './job.js';

const COMPARED = ['type', 'text', 'signature', 'encrypted', 'id', 'arguments', 'data', 'value', 'more', 'cache'];

const fieldOf = (part: Part, name: string): unknown => (part as unknown as JsonObject)[name];
const isEqual = (a: unknown, b: unknown) =>
  a === b || (typeof a === 'object' && JSON.stringify(a) === JSON.stringify(b));

const isSame = (a: Part, b: Part | undefined): boolean =>
  b !== undefined &&
  COMPARED.every((name) => isEqual(fieldOf(a, name), fieldOf(b, name))) &&
  // Pairing names a result that had no name, and that changes nothing on the wire.
  (fieldOf(b, 'name') === undefined || fieldOf(a, 'name') === fieldOf(b, 'name')) &&
  (a.type !== 'tool_result' || (b.type === 'tool_result' && areSame(a.content, b.content)));

const areSame = (a: Part[], b: Part[] = []): boolean =>
  a.length === b.length && a.every((part, index) => isSame(part, b[index]));

/** The message or item that a part stood in, and its place among that one's blocks. */
const entryOf = ({ at = '' }: Part) => /^(?:messages|input|contents)\[(\d+)\]/.exec(at)?.[1];
const blockOf = ({ at = '' }: Part) => /\.(?:content|parts)\[(\d+)\]$/.exec(at)?.[1];

/** The fields of the body that must be replaced. `write` gives the body for a prompt. */
export function historyPatch(
  { prompt, format }: Job,
  given: Prompt,
  body: JsonObject,
  write: (prompt: Prompt) => JsonObject,
): JsonObject {
  const list = format === 'gemini' ? 'contents' : format === 'openai-responses' ? 'input' : 'messages';
  const sameSystem = areSame(prompt.system, given.system);
  const sameTurns =
    prompt.turns.length === given.turns.length &&
    prompt.turns.every(
      ({ role, parts }, index) => role === given.turns[index]?.role && areSame(parts, given.turns[index].parts),
    );
  if (sameSystem && sameTurns) return {};

  const entries = asList(body[list]);
  const originals = groupBy(
    [{ role: 'system', parts: given.system }, ...given.turns].flatMap(({ role, parts }) =>
      parts.map((part) => ({ role, part })),
    ),
    ({ part }) => entryOf(part) ?? '',
  );
  const written = (turn: Turn) => asList(write({ ...prompt, system: [], tools: [], turns: [turn] })[list]);

  function untouched({ role, parts }: Turn): unknown[] | undefined {
    const entry = parts[0] && entryOf(parts[0]);
    const original = entry ? originals.get(entry) : undefined;
    const isWhole =
      original?.[0].role === role &&
      areSame(
        parts,
        original.map(({ part }) => part),
      );
    return isWhole ? [entries[Number(entry)]] : undefined;
  }

  function ownBlock(part: Part): Part {
    const original = originals.get(entryOf(part) ?? '')?.find((one) => one.part.at === part.at)?.part;
    const entry = asObject(entries[Number(entryOf(part))]);
    const value = asObject(asList(entry.content ?? entry.parts)[Number(blockOf(part))]);
    if (!isSame(part, original) || !blockOf(part)) return part;
    const signature = value.thoughtSignature ? (fieldOf(part, 'signature') as string) : undefined;
    return { type: 'opaque', kind: 'own', value, signature, cache: value.cache_control ? part.cache : undefined };
  }

  /** A message keeps the fields that the neutral model has no place for. */
  function rewritten(piece: Turn): unknown[] {
    const place = `${list}[${piece.parts[0] && entryOf(piece.parts[0])}].`;
    const own = given.extras.flatMap(({ at, value }) =>
      at.startsWith(place) && /^\w+$/.test(at.slice(place.length)) ? [[at.slice(place.length), value]] : [],
    );
    return written(piece).map((entry) =>
      asObject(entry).role ? { ...Object.fromEntries(own), ...asObject(entry) } : entry,
    );
  }

  function merged({ role, parts }: Turn): unknown[] {
    const pieces = runsOf(parts).map((run) => ({ role, parts: run }));
    if (format.startsWith('openai')) return pieces.flatMap((piece) => untouched(piece) ?? rewritten(piece));
    // Elsewhere a turn's blocks must stay in one message.
    const whole = pieces.map(untouched);
    const keepsBlocks = format === 'anthropic' || format === 'gemini';
    return whole.every(Boolean) ? whole.flat() : written({ role, parts: keepsBlocks ? parts.map(ownBlock) : parts });
  }

  const systemKey = {
    anthropic: 'system',
    'bedrock-converse': 'system',
    gemini: 'systemInstruction',
    'openai-responses': 'instructions',
  }[format as string];
  const inList = prompt.system.filter((part) => !systemKey || entryOf(part));
  const apart = prompt.system.filter((part) => !inList.includes(part));
  const turns = inList.length ? [{ role: 'system' as const, parts: inList }, ...prompt.turns] : prompt.turns;
  return {
    [list]: turns.flatMap(merged),
    ...(systemKey && !sameSystem && { [systemKey]: write({ ...prompt, system: apart, turns: [] })[systemKey] }),
  };
}

/** Neighbouring parts of one entry. */
function runsOf(parts: Part[]): Part[][] {
  const runs: Part[][] = [];
  for (const part of parts) {
    const last = runs.at(-1);
    if (last?.[0] && entryOf(last[0]) === entryOf(part)) last.push(part);
    else runs.push([part]);
  }
  return runs;
}
