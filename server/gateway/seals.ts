/**
 * Signed reasoning must come back from the client exactly as its vendor made it. Where the client's format cannot
 * say whose it is, the whole part travels inside that format's own signature field.
 */
import { isMadeId } from '../formats/made-ids.js';
import type { FormatName, Part, Prompt, ReasoningPart, Spoken } from '../formats/model.js';
import { partsOfType, reasoningText } from '../formats/parts.js';
import { replyIdentity } from '../record/threading.js';
import { asObject, asObjects, asString, asText, parseJson } from '../support/json.js';
import { Lru } from '../support/lru.js';

/** Nine bytes, so that it is the same twelve characters of base64 whatever follows. */
const MARK = 'tapline1:';
const MARK_BASE64 = Buffer.from(MARK).toString('base64');
/** `reasoning_details` has a name for each of these. */
const NAMED_IN_CHAT = /^(anthropic|openai|google|xai)$/;
const REMEMBERED_BYTES = 16 * 1024 * 1024;

/** The part as the client gets it. */
export function seal(part: ReasoningPart, surface: FormatName): ReasoningPart {
  const { type, text, summary } = part;
  if (surface === 'openai-chat' && (NAMED_IN_CHAT.test(part.origin ?? '') || !(part.signature || part.encrypted)))
    return part;
  const envelope = Buffer.from(MARK + JSON.stringify(part)).toString('base64');
  return { type, text, summary, [surface.startsWith('openai') ? 'encrypted' : 'signature']: envelope };
}

function opened(part: Part): ReasoningPart | undefined {
  const envelope = part.type === 'reasoning' ? (part.encrypted ?? part.signature) : undefined;
  if (!envelope?.startsWith(MARK_BASE64)) return undefined;
  const { text, summary, signature, encrypted, id, origin } = asObject(
    parseJson(Buffer.from(envelope, 'base64').toString('utf8', MARK.length)),
  );
  return {
    type: 'reasoning',
    text: asText(text),
    summary: summary === true,
    signature: asString(signature),
    encrypted: asString(encrypted),
    id: asString(id),
    origin: asString(origin) ?? 'unknown',
    at: part.at,
  };
}

/** A search or a citation that Tapline wrote in a vendor's shape is not that vendor's. */
function disowned(part: Part): Part {
  if (part.type === 'opaque' && isMadeId(part.value.id ?? part.value.tool_use_id))
    return { ...part, origin: 'tapline' };
  const isMade = asObjects(part.more?.citations).some(({ encrypted_index }) => encrypted_index === '');
  return isMade ? { ...part, more: undefined } : part;
}

export function unseal({ turns }: Prompt): void {
  for (const turn of turns) {
    turn.parts = turn.parts.map(disowned);
    const originals = turn.parts.map(opened);
    if (!originals.some(Boolean)) continue;
    // The envelopes hold the text too, which a streaming client has kept in loose pieces.
    turn.parts = turn.parts.flatMap(
      (part, index) =>
        originals[index] ?? (part.type === 'reasoning' && !part.signature && !part.encrypted ? [] : [part]),
    );
  }
}

const sealsIn = (parts: Part[]) =>
  partsOfType(parts, 'reasoning').flatMap(({ signature, encrypted }) => signature ?? encrypted ?? []);

/** Many clients drop reasoning, or keep only its last piece. Their tool loops are mended from the latest replies. */
export class RecentReplies {
  private readonly byCall = new Lru<string, { parts: Spoken[]; bytes: number }>(REMEMBERED_BYTES, ({ bytes }) => bytes);

  remember(owner: string, parts: Spoken[]): void {
    const [call] = partsOfType(parts, 'tool_call');
    if (call && parts.some((part) => part.type === 'reasoning'))
      this.byCall.set(`${owner} ${call.id}`, { parts, bytes: JSON.stringify(parts).length });
  }

  restore(owner: string, { turns }: Prompt): void {
    for (const turn of turns) {
      const call = turn.parts.find((part) => part.type === 'tool_call');
      const given = call && this.byCall.get(`${owner} ${call.id}`)?.parts;
      if (
        !given ||
        replyIdentity(given) !== replyIdentity(turn.parts) ||
        !sealsIn(turn.parts).every((one) => sealsIn(given).includes(one))
      )
        continue;
      const isWhole =
        sealsIn(turn.parts).length === sealsIn(given).length && reasoningText(turn.parts) === reasoningText(given);
      if (isWhole) continue;
      const cache = turn.parts.findLast((part) => part.cache)?.cache;
      turn.parts = given.map((part, index) => ({
        ...(part.type === 'tool_call'
          ? (partsOfType(turn.parts, 'tool_call').find(({ id }) => id === part.id) ?? part)
          : part),
        at: call.at,
        cache: index === given.length - 1 ? cache : undefined,
      }));
    }
  }
}
