import {
  asBoolean,
  asCount,
  asObject,
  asObjects,
  asString,
  asStrings,
  asText,
  isObject,
  type JsonObject,
  lookUp,
} from '../../support/json.js';
import type { Part, Prompt, Tool, ToolChoice } from '../model.js';
import {
  addState,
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
import { readBlock } from './blocks.js';

const REQUEST_FIELDS =
  fieldSet(`model messages system stream tools tool_choice max_tokens temperature top_p top_k stop_sequences output_config
  output_format cache_control anthropic_version thread ${REASONING_FIELDS}`);
const OUTPUT_SETTINGS = fieldSet('effort format');
const THINKING_SETTINGS = fieldSet('type budget_tokens display');
const MESSAGE_FIELDS = fieldSet('role content');
const BLOCK_FIELDS = fieldSet(
  'type text thinking signature data id name input tool_use_id content is_error source title cache_control',
);
const TOOL_FIELDS = fieldSet('type name description input_schema strict cache_control');
const TOOL_CHOICES: Record<string, ToolChoice> = { auto: 'auto', none: 'none', any: 'required' };

export function readAnthropicRequest(body: JsonObject, path: string): Prompt {
  const prompt = emptyPrompt(
    asString(body.model) ?? modelInPath(path),
    body.stream === true || /-stream$|:streamRawPredict$/.test(path),
  );
  prompt.system = readContent(prompt, body.system, 'system');
  for (const [index, message] of asObjects(body.messages).entries()) {
    addTurn(prompt, readRole(message.role), readContent(prompt, message.content, `messages[${index}].content`));
    keepExtras(prompt, message, MESSAGE_FIELDS, `messages[${index}]`);
  }
  prompt.tools = asObjects(body.tools).map((tool, index) => readTool(prompt, tool, `tools[${index}]`));
  const choice = asObject(body.tool_choice);
  prompt.toolChoice = choice.type === 'tool' ? { name: asText(choice.name) } : lookUp(TOOL_CHOICES, choice.type);
  if (choice.disable_parallel_tool_use === true) prompt.parallelTools = false;
  const { schema } = asObject(asObject(body.output_config).format ?? body.output_format);
  if (isObject(schema)) prompt.output = { schema };
  prompt.sampling = readSampling(body);
  prompt.stop = asStrings(body.stop_sequences);
  prompt.maxTokens = asCount(body.max_tokens);
  prompt.reasoning = readReasoningConfig(body);
  const { type: mode = 'disabled', display } = asObject(body.thinking);
  if (mode === 'disabled') prompt.answerEffort = asString(asObject(body.output_config).effort);
  if (display && display !== 'summarized' && display !== 'omitted')
    prompt.extras.push({ at: 'thinking.display', value: display });
  prompt.cache = readCacheMark(body.cache_control);
  addState(prompt, 'thread.previous_message_id', asObject(body.thread).previous_message_id);
  keepExtras(prompt, body, REQUEST_FIELDS);
  keepExtras(prompt, asObject(body.output_config), OUTPUT_SETTINGS, 'output_config');
  keepExtras(prompt, asObject(body.thinking), THINKING_SETTINGS, 'thinking');
  return prompt;
}

function readContent(prompt: Prompt, content: unknown, at: string): Part[] {
  if (typeof content === 'string') return [{ type: 'text', text: content, at }];
  return asObjects(content).map((block, index) => {
    const part = readBlock(block);
    part.at = `${at}[${index}]`;
    const nested =
      block.type === 'tool_result' ? asObjects(block.content).findLast((inner) => inner.cache_control) : undefined;
    part.cache = readCacheMark(block.cache_control ?? nested?.cache_control);
    if (part.type !== 'opaque') keepExtras(prompt, block, BLOCK_FIELDS, part.at, part);
    return part;
  });
}

function readTool(prompt: Prompt, tool: JsonObject, at: string): Tool {
  const read: Tool = { name: asText(tool.name ?? tool.type), cache: readCacheMark(tool.cache_control), at };
  if (tool.type && tool.type !== 'custom') {
    const { cache_control: _, ...native } = tool;
    return { ...read, native };
  }
  keepExtras(prompt, tool, TOOL_FIELDS, at, read);
  return Object.assign(read, {
    description: asString(tool.description),
    schema: asObject(tool.input_schema),
    strict: asBoolean(tool.strict),
  });
}
