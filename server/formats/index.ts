import { asObject, asString, parseJson } from '../support/json.js';
import { anthropic } from './anthropic/index.js';
import { bedrockConverse } from './bedrock-converse/index.js';
import { cohere } from './cohere/index.js';
import { embeddings } from './embeddings/index.js';
import { gemini } from './gemini/index.js';
import { geminiInteractions } from './gemini-interactions/index.js';
import type { Format, Prompt } from './model.js';
import { ollama } from './ollama/index.js';
import { openaiChat } from './openai-chat/index.js';
import { openaiResponses } from './openai-responses/index.js';
import { other } from './other/index.js';
import { realtime } from './realtime/index.js';

/** The first match wins. */
export const FORMATS: readonly Format[] = [
  anthropic,
  openaiChat,
  openaiResponses,
  gemini,
  geminiInteractions,
  bedrockConverse,
  cohere,
  ollama,
  embeddings,
  realtime,
  other,
];

export const formatNamed = (name: string): Format => FORMATS.find((format) => format.name === name) ?? other;

export const isChatFormat = (name: string): boolean => name !== 'other' && name !== 'embeddings' && name !== 'realtime';

const parseBytes = (body: Buffer): unknown => parseJson(body.toString());

/** The path and body decide the format, never the provider's name. */
export function readRequest(
  method: string,
  url: string,
  body: Buffer,
  parse = parseBytes,
): { format: Format; prompt: Prompt } {
  const path = url.replace(/\/?(\?.*)?$/s, '');
  if (method === 'WS' && !openaiResponses.matches(path, {})) {
    const model =
      new URLSearchParams(url.split('?')[1]).get('model') ??
      /"model"\s*:\s*"(?:models\/)?([^"]+)"/.exec(body.toString('utf8', 0, 1000))?.[1];
    return { format: realtime, prompt: realtime.readRequest({ model }, path) };
  }
  const json = asObject(parse(body));
  const format =
    ((method === 'POST' || method === 'WS') && FORMATS.find((candidate) => candidate.matches(path, json))) || other;
  const prompt = format.readRequest(json, path);
  prompt.user = asString(json.user);
  return { format, prompt };
}
