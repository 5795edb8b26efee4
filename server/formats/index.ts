import { asObject, asString, parseJson } from '../support/json.js';
import { anthropic } from './anthropic/index.js';
import { assistants } from './assistants/index.js';
import { batch } from './batch/index.js';
import { bedrockConverse } from './bedrock-converse/index.js';
import { cohere } from './cohere/index.js';
import { cohereV1 } from './cohere-v1/index.js';
import { completion } from './completion/index.js';
import { contextCache } from './context-cache/index.js';
import { embeddings } from './embeddings/index.js';
import { isForm, readForm } from './form.js';
import type { Format } from './format.js';
import { gemini } from './gemini/index.js';
import { geminiInteractions } from './gemini-interactions/index.js';
import { image } from './image/index.js';
import type { Prompt } from './model.js';
import { moderation } from './moderation/index.js';
import { ocr } from './ocr/index.js';
import { ollama } from './ollama/index.js';
import { openaiChat } from './openai-chat/index.js';
import { openaiResponses } from './openai-responses/index.js';
import { other } from './other/index.js';
import { realtime } from './realtime/index.js';
import { rerank } from './rerank/index.js';
import { retrieval } from './retrieval/index.js';
import { speech } from './speech/index.js';
import { transcription } from './transcription/index.js';
import { video } from './video/index.js';

/** The first match wins. */
export const FORMATS: readonly Format[] = [
  openaiResponses,
  gemini,
  geminiInteractions,
  ollama,
  cohere,
  cohereV1,
  embeddings,
  image,
  speech,
  transcription,
  video,
  rerank,
  moderation,
  ocr,
  retrieval,
  completion,
  anthropic,
  openaiChat,
  bedrockConverse,
  batch,
  assistants,
  contextCache,
  realtime,
  other,
];

export const formatNamed = (name: string): Format => FORMATS.find((format) => format.name === name) ?? other;

/** Enough of a reply to tell its kind by. */
const REPLY_START = 4096;

const parseBytes = (body: Buffer): unknown => parseJson(body.toString());

/** The path and body decide the format, never the provider's name. */
export function readRequest(
  method: string,
  url: string,
  body: Buffer,
  { parse = parseBytes, response }: { parse?: (body: Buffer) => unknown; response?: Buffer } = {},
): { format: Format; prompt: Prompt } {
  const path = url.replace(/\/?(\?.*)?$/s, '');
  if (method === 'WS' && !openaiResponses.matches(path, {}, '')) {
    const model =
      new URLSearchParams(url.split('?')[1]).get('model') ??
      /"model"\s*:\s*"(?:models\/)?([^"]+)"/.exec(body.toString('utf8', 0, 1000))?.[1];
    return { format: realtime, prompt: realtime.readRequest({ model }, path) };
  }
  const json = isForm(body) ? readForm(body) : asObject(parse(body));
  const reply = response?.toString('latin1', 0, REPLY_START) ?? '';
  const posts = method === 'POST' || method === 'WS';
  const format =
    FORMATS.find((one) => (posts ? one.matches(path, json, reply) : method === 'GET' && one.fetches?.(path, reply))) ??
    other;
  const prompt = format.readRequest(json, path);
  prompt.user = asString(json.user);
  return { format, prompt };
}
