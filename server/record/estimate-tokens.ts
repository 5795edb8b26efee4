/** Rough token counts, for calls whose reply has none. No tokenizer fits every model, so none is shipped. */
import type { Part, Prompt, Tool } from '../formats/model.js';
import { readableText } from '../formats/parts.js';

const BYTES_PER_TOKEN = 4;
const TOKENS_PER_MEDIA = 1000;
const TOKENS_PER_TURN = 4;

/** English runs to four characters a token; Chinese and Japanese, at three bytes a character, to about one. */
export const estimateText = (text: string): number => Math.ceil(Buffer.byteLength(text) / BYTES_PER_TOKEN);

export function estimateParts(parts: Part[]): number {
  let tokens = 0;
  for (const part of parts) {
    if (part.type === 'media') tokens += TOKENS_PER_MEDIA;
    else tokens += part.type === 'tool_result' ? estimateParts(part.content) : estimateText(readableText(part));
  }
  return tokens;
}

export const estimateTools = (tools: Tool[]): number =>
  tools.reduce(
    (sum, { name, description, schema, native }) =>
      sum + estimateText(JSON.stringify(native ?? [name, description, schema])),
    0,
  );

export const estimatePrompt = (prompt: Prompt): number =>
  prompt.turns.reduce(
    (sum, turn) => sum + TOKENS_PER_TURN + estimateParts(turn.parts),
    estimateParts(prompt.system) + estimateTools(prompt.tools),
  );
