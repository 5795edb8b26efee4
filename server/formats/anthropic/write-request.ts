import type { Target } from '../../catalog/target.js';
import { type JsonObject, unlessBlank, unlessEmpty } from '../../support/json.js';
import type { MediaPart, Part, Prompt, Tool, WireRequest } from '../model.js';
import { cacheControl, decodedText, vertexPath } from '../write-helpers.js';
import { writeSpokenBlock } from './write-reply.js';
import { writeThinking } from './write-thinking.js';

/** The later version refuses all sampling settings. */
export const ANTHROPIC_VERSION = '2023-06-01';

function writeMedia({ media_type, data, url, file_id, name }: MediaPart): JsonObject {
  const inline =
    media_type === 'text/plain'
      ? { type: 'text', media_type, data: decodedText(data) }
      : { type: 'base64', media_type, data };
  const source = file_id ? { type: 'file', file_id } : url ? { type: 'url', url } : inline;
  return media_type?.startsWith('image/') ? { type: 'image', source } : { type: 'document', source, title: name };
}

function writeContent(part: Part): JsonObject {
  if (part.type === 'opaque') return part.value;
  if (part.type === 'media') return writeMedia(part);
  if (part.type !== 'tool_result') return writeSpokenBlock(part);
  return {
    type: 'tool_result',
    tool_use_id: part.id,
    content: unlessEmpty(part.content.map(writeBlock)),
    is_error: part.is_error,
  };
}

const writeBlock = (part: Part): JsonObject => ({
  ...writeContent(part),
  ...part.more,
  cache_control: cacheControl(part.cache),
});

const writeTool = ({ name, description, schema, strict, native, cache, more }: Tool) => ({
  ...more,
  ...(native ?? { name, description, input_schema: schema, strict: strict || undefined }),
  cache_control: cacheControl(cache),
});

function writeToolChoice({ toolChoice, parallelTools }: Prompt): JsonObject | undefined {
  if (toolChoice === 'none') return { type: 'none' };
  if (!toolChoice && parallelTools !== false) return undefined;
  const choice =
    typeof toolChoice === 'object'
      ? { type: 'tool', name: toolChoice.name }
      : { type: toolChoice === 'required' ? 'any' : 'auto' };
  return { ...choice, disable_parallel_tool_use: parallelTools === false || undefined };
}

export function writeAnthropicRequest(prompt: Prompt, target: Target): WireRequest {
  const { thinking, effort, betas: own } = writeThinking(prompt, target);
  const betas = [...new Set([...own, ...(prompt.betas ?? [])])];
  const body = {
    max_tokens: prompt.maxTokens,
    system: unlessEmpty(prompt.system.map(writeBlock)),
    messages: prompt.turns.map(({ role, parts }) => ({ role, content: parts.map(writeBlock) })),
    tools: unlessEmpty(prompt.tools.map(writeTool)),
    tool_choice: writeToolChoice(prompt),
    thinking,
    output_config: unlessBlank({
      effort,
      format: prompt.output && { type: 'json_schema', schema: prompt.output.schema },
    }),
    ...prompt.sampling,
    stop_sequences: unlessEmpty(prompt.stop),
    cache_control: cacheControl(prompt.cache),
  };
  const { model, provider } = target;
  const stream = prompt.stream || undefined;
  const headers: Record<string, string> = betas.length ? { 'anthropic-beta': betas.join(',') } : {};
  if (provider.kind === 'bedrock') {
    const path = `/model/${encodeURIComponent(model)}/${stream ? 'invoke-with-response-stream' : 'invoke'}`;
    return { path, body: { anthropic_version: 'bedrock-2023-05-31', anthropic_beta: unlessEmpty(betas), ...body } };
  }
  if (provider.kind === 'vertex') {
    return {
      path: vertexPath(target, 'anthropic', stream ? 'streamRawPredict' : 'rawPredict'),
      headers,
      body: { anthropic_version: 'vertex-2023-10-16', ...body, stream },
    };
  }
  const base = /^(deepseek|minimax|moonshot|azure)$/.test(provider.kind) ? '/anthropic/v1' : provider.chatPath;
  return {
    path: `${base}/messages`,
    headers: { 'anthropic-version': ANTHROPIC_VERSION, ...headers },
    body: { model, ...body, stream },
  };
}
