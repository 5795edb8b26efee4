import {
  asBoolean,
  asCount,
  asList,
  asObject,
  asObjects,
  asString,
  asStrings,
  asText,
  isObject,
  type JsonObject,
  lookUp,
} from '../../support/json.js';
import { ReplyFolder } from '../fold-reply.js';
import type { OutputFormat, Part, Prompt, Tool, ToolChoice } from '../model.js';
import {
  addTurn,
  emptyPrompt,
  fieldSet,
  keepExtras,
  modelInPath,
  readCacheMark,
  readRole,
  readSampling,
} from '../prompt-builder.js';
import { REASONING_FIELDS, readReasoningConfig } from '../reasoning-config.js';
import { readContentPart } from './content.js';
import { MessageReader } from './read-message.js';

const REQUEST_FIELDS =
  fieldSet(`model messages stream stream_options tools functions tool_choice function_call parallel_tool_calls
  response_format stop stop_sequences max_tokens max_completion_tokens temperature top_p top_k p k seed random_seed frequency_penalty
  presence_penalty cache_control ${REASONING_FIELDS}`);
const MESSAGE_FIELDS =
  fieldSet(`role content tool_calls tool_call_id function_call refusal reasoning reasoning_content reasoning_details
  thinking thinking_blocks content_blocks reasoning_content_signature redacted_reasoning_content extra_content cache_control tool_plan`);
const PART_FIELDS =
  fieldSet(`type text refusal image_url video_url document_url input_audio file file_id file_data file_url filename detail
  cache_control prompt_cache_breakpoint`);
const FUNCTION_FIELDS = fieldSet('type name description parameters strict cache_control');
const TOOL_FIELDS = fieldSet('type function cache_control');
const TOOL_CHOICES: Record<string, ToolChoice> = { auto: 'auto', none: 'none', required: 'required', any: 'required' };

export function readChatRequest(body: JsonObject, path: string): Prompt {
  const model = asString(body.model) ?? /\/deployments\/([^/]+)/.exec(path)?.[1] ?? modelInPath(path);
  const prompt = emptyPrompt(model, body.stream === true);
  for (const [index, message] of asObjects(body.messages).entries()) readMessage(prompt, message, `messages[${index}]`);
  prompt.tools = [...asObjects(body.tools), ...asObjects(body.functions)].map((tool, index) =>
    readTool(prompt, tool, `tools[${index}]`),
  );
  prompt.toolChoice = readToolChoice(prompt, body.tool_choice ?? body.function_call);
  prompt.parallelTools = asBoolean(body.parallel_tool_calls);
  prompt.output = readOutputFormat(asObject(body.response_format));
  prompt.sampling = readSampling(body);
  prompt.stop = asStrings(body.stop ?? body.stop_sequences);
  prompt.maxTokens = asCount(body.max_completion_tokens ?? body.max_tokens);
  prompt.reasoning = readReasoningConfig(body);
  prompt.cache = readCacheMark(body.cache_control);
  keepExtras(prompt, body, REQUEST_FIELDS);
  return prompt;
}

function readMessage(prompt: Prompt, message: JsonObject, at: string): void {
  const role = readRole(message.role);
  let parts =
    role === 'assistant' ? readAssistantMessage(message, at) : readContent(prompt, message.content, `${at}.content`);
  const isResult = message.role === 'tool' || message.role === 'function';
  if (isResult) {
    const cache = parts.findLast((part) => part.cache)?.cache;
    const content = parts.map((part) => ({ ...part, cache: undefined }));
    parts = [
      { type: 'tool_result', id: asText(message.tool_call_id), name: asString(message.name), content, cache, at },
    ];
  }
  const last = parts.at(-1);
  if (last) last.cache ??= readCacheMark(message.cache_control);
  addTurn(prompt, role, parts);
  keepExtras(prompt, isResult ? { ...message, name: null } : message, MESSAGE_FIELDS, at);
}

/** History holds replies as they were given, so the reply's reader serves for all but plain text. */
function readAssistantMessage(message: JsonObject, at: string): Part[] {
  const { content } = message;
  if (typeof content === 'string' && /^[^\s<]/.test(content) && Object.keys(message).length === 2)
    return [{ type: 'text', text: content, at, cache: undefined }];
  const folder = new ReplyFolder();
  const reader = new MessageReader((event) => folder.add(event));
  reader.read(message.tool_plan ? { ...message, thinking: message.tool_plan } : message);
  reader.end();
  const { parts } = folder.reply;
  for (const part of parts) part.at = at;
  const lastText = parts.findLast((part) => part.type === 'text');
  if (lastText)
    lastText.cache = readCacheMark(asObjects(message.content).findLast((part) => part.cache_control)?.cache_control);
  return parts;
}

export function readContent(prompt: Prompt, content: unknown, at: string): Part[] {
  if (typeof content === 'string') return [{ type: 'text', text: content, at }];
  return asList(content).map((item, index) => {
    const source = isObject(item) ? item : { text: item };
    const part = readContentPart(source);
    part.at = `${at}[${index}]`;
    part.cache =
      readCacheMark(source.cache_control) ?? (source.prompt_cache_breakpoint ? { breakpoint: true } : undefined);
    if (part.type !== 'opaque') keepExtras(prompt, source, PART_FIELDS, part.at);
    return part;
  });
}

/** Chat Completions nests a definition under `function`; Responses does not. */
export function readTool(prompt: Prompt, tool: JsonObject, at: string): Tool {
  const cache = readCacheMark(tool.cache_control);
  if (tool.type !== undefined && tool.type !== 'function') {
    const { name, description } = asObject(tool.custom ?? tool);
    return { name: asString(name) ?? asText(tool.type), description: asString(description), native: tool, cache, at };
  }
  const definition = asObject(tool.function ?? tool);
  keepExtras(prompt, definition, FUNCTION_FIELDS, tool.function ? `${at}.function` : at);
  if (tool.function) keepExtras(prompt, tool, TOOL_FIELDS, at);
  return {
    name: asText(definition.name),
    description: asString(definition.description),
    schema: isObject(definition.parameters) ? definition.parameters : undefined,
    strict: asBoolean(definition.strict),
    cache,
    at,
  };
}

export function readToolChoice(prompt: Prompt, choice: unknown): ToolChoice | undefined {
  if (!isObject(choice)) return lookUp(TOOL_CHOICES, asText(choice).toLowerCase());
  const name = asString(asObject(choice.function ?? choice.custom ?? choice).name);
  const builtIn = prompt.tools.find(({ native }) => native && asText(choice.type).startsWith(asText(native.type)));
  if (builtIn && choice.type !== 'custom') return { name: builtIn.name };
  if (name) return { name };
  prompt.extras.push({ at: 'tool_choice', value: choice });
  return lookUp(TOOL_CHOICES, asObject(choice.allowed_tools ?? choice).mode);
}

export function readOutputFormat(format: JsonObject): OutputFormat | undefined {
  if (format.type !== 'json_schema' && format.type !== 'json_object') return undefined;
  const holder = asObject(format.json_schema ?? format);
  // Cohere puts the schema itself where OpenAI puts its wrapper.
  const schema = holder.schema ?? (format.type === 'json_object' ? format.json_schema : undefined);
  if (!isObject(schema)) return {};
  if (schema === holder) return { schema };
  return {
    schema,
    name: asString(holder.name),
    description: asString(holder.description),
    strict: asBoolean(holder.strict),
  };
}
