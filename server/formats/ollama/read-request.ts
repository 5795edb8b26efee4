import {
  asCount,
  asObject,
  asObjects,
  asString,
  asStrings,
  asText,
  isObject,
  type JsonObject,
} from '../../support/json.js';
import type { Part, Prompt } from '../model.js';
import { readToolCall } from '../openai-chat/content.js';
import { readTool } from '../openai-chat/read-request.js';
import { addTurn, emptyPrompt, fieldSet, keepExtras, readRole, readSampling } from '../prompt-builder.js';
import { readReasoningConfig } from '../reasoning-config.js';

const REQUEST_FIELDS = fieldSet('model messages prompt system images stream tools format options think');
const OPTION_FIELDS = fieldSet('temperature top_p top_k seed frequency_penalty presence_penalty stop num_predict');
/** Ollama names no media type, so it is read from the start of the base64. */
const IMAGE_TYPES = [
  ['/9j/', 'image/jpeg'],
  ['R0lGOD', 'image/gif'],
  ['UklGR', 'image/webp'],
] as const;

export function readOllamaRequest(body: JsonObject): Prompt {
  const prompt = emptyPrompt(asString(body.model), body.stream !== false);
  if (asString(body.system)) addMessage(prompt, { role: 'system', content: body.system }, 'system');
  if (asString(body.prompt)) addMessage(prompt, { content: body.prompt, images: body.images }, 'prompt');
  for (const [index, message] of asObjects(body.messages).entries()) addMessage(prompt, message, `messages[${index}]`);
  prompt.tools = asObjects(body.tools).map((tool, index) => readTool(prompt, tool, `tools[${index}]`));
  if (body.format) prompt.output = isObject(body.format) ? { schema: body.format } : {};
  const options = asObject(body.options);
  prompt.sampling = readSampling(options);
  prompt.stop = asStrings(options.stop);
  prompt.maxTokens = asCount(options.num_predict);
  prompt.reasoning = readReasoningConfig(body);
  keepExtras(prompt, body, REQUEST_FIELDS);
  keepExtras(prompt, options, OPTION_FIELDS, 'options');
  return prompt;
}

function addMessage(prompt: Prompt, message: JsonObject, at: string): void {
  const parts: Part[] = [];
  if (asString(message.thinking)) parts.push({ type: 'reasoning', text: asText(message.thinking), at });
  if (asString(message.content)) parts.push({ type: 'text', text: asText(message.content), at });
  for (const data of asStrings(message.images)) {
    parts.push({
      type: 'media',
      media_type: IMAGE_TYPES.find(([start]) => data.startsWith(start))?.[1] ?? 'image/png',
      data,
      at,
    });
  }
  for (const call of asObjects(message.tool_calls)) parts.push({ ...readToolCall(call), at });
  const result: Part = {
    type: 'tool_result',
    id: asText(message.tool_call_id),
    name: asString(message.tool_name),
    content: parts,
    at,
  };
  addTurn(prompt, readRole(message.role), message.role === 'tool' ? [result] : parts);
}
