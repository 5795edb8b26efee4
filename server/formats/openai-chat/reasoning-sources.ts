/** The many places where a Chat Completions message may hold reasoning. */
import { asNumber, asObjects, asString, asText, type JsonObject } from '../../support/json.js';
import type { ReasoningPart } from '../model.js';
import { googleSignature } from './content.js';

export interface ReasoningPiece {
  source: string;
  /** The item's own number, where a list gives one. */
  index?: number;
  part: ReasoningPart;
}

const PLAIN_FIELDS = ['reasoning_content', 'reasoning', 'thinking'];

export const isThinkingBlock = (block: JsonObject): boolean =>
  block.type === 'thinking' || block.type === 'redacted_thinking' || block.type === 'reasoning';

/** An item of `reasoning_details`, `content_blocks` or `content`. */
export function readThinkingBlock(block: JsonObject): ReasoningPart {
  const body = block.thinking ?? block.text ?? block.summary ?? block.reasoning;
  return {
    type: 'reasoning',
    text: Array.isArray(body)
      ? asObjects(body)
          .map((item) => asText(item.text))
          .join('')
      : asText(body),
    summary: block.type === 'reasoning.summary' || undefined,
    signature: asString(block.signature),
    encrypted: asString(block.data),
    id: asString(block.id),
    // OpenRouter names the maker first, as in `anthropic-claude-v1`.
    origin: /^(?:azure-)?(anthropic|openai|google|xai)-/.exec(asText(block.format))?.[1],
  };
}

/** The reasoning outside `content`, richest source first. The same text often stands in several. */
export function reasoningPieces(message: JsonObject): ReasoningPiece[] {
  const pieces: ReasoningPiece[] = [];
  const add = (source: string, fields: Partial<ReasoningPart>, index?: number) =>
    pieces.push({ source, index, part: { type: 'reasoning', text: '', ...fields } });

  for (const block of asObjects(message.reasoning_details))
    add('details', readThinkingBlock(block), asNumber(block.index));
  for (const block of asObjects(message.content_blocks ?? message.thinking_blocks)) {
    if (isThinkingBlock(block)) add('blocks', readThinkingBlock(block), asNumber(block.index));
  }
  for (const field of PLAIN_FIELDS) {
    const text = asString(message[field]);
    if (text) add(field, { text });
  }
  const signature = asString(message.reasoning_content_signature);
  if (signature) add('reasoning_content', { signature });
  const encrypted = asString(message.redacted_reasoning_content);
  if (encrypted) add('reasoning_content', { encrypted });
  const google = googleSignature(message);
  if (google) add('google', { encrypted: google, origin: 'google' });
  return pieces;
}
