import {
  asBoolean,
  asCount,
  asObject,
  asObjects,
  asString,
  asText,
  type JsonObject,
  jsonText,
} from '../../support/json.js';
import type { Part, Prompt, Role } from '../model.js';
import { readContent, readOutputFormat, readTool, readToolChoice } from '../openai-chat/read-request.js';
import { addState, addTurn, emptyPrompt, fieldSet, keepExtras, readRole, readSampling } from '../prompt-builder.js';
import { REASONING_FIELDS, readReasoningConfig } from '../reasoning-config.js';
import { readCallItem, readOtherItem, readReasoningItem } from './items.js';

const REQUEST_FIELDS =
  fieldSet(`type model input instructions stream tools tool_choice parallel_tool_calls text max_output_tokens temperature
  top_p previous_response_id conversation ${REASONING_FIELDS}`);
const REASONING_SETTINGS = fieldSet('effort summary generate_summary enabled exclude max_tokens');
const TEXT_SETTINGS = fieldSet('format');
const MESSAGE_FIELDS = fieldSet('type role content id status');

export function readResponsesRequest(body: JsonObject): Prompt {
  // A request sent over a WebSocket has a `type`, and always streams.
  const prompt = emptyPrompt(asString(body.model), body.stream === true || body.type === 'response.create');
  if (asString(body.instructions)) addTurn(prompt, 'system', readContent(prompt, body.instructions, 'instructions'));
  if (typeof body.input === 'string') addTurn(prompt, 'user', readContent(prompt, body.input, 'input'));
  prompt.tools = asObjects(body.tools).map((tool, index) => readTool(prompt, tool, `tools[${index}]`));
  for (const [index, item] of asObjects(body.input).entries()) readItem(prompt, item, `input[${index}]`);
  prompt.toolChoice = readToolChoice(prompt, body.tool_choice);
  prompt.parallelTools = asBoolean(body.parallel_tool_calls);
  prompt.output = readOutputFormat(asObject(asObject(body.text).format));
  prompt.sampling = readSampling(body);
  prompt.maxTokens = asCount(body.max_output_tokens);
  prompt.reasoning = readReasoningConfig(body);
  const summary = asString(asObject(body.reasoning).summary);
  if (summary && summary !== 'auto') prompt.extras.push({ at: 'reasoning.summary', value: summary });
  addState(prompt, 'previous_response_id', body.previous_response_id);
  addState(prompt, 'conversation', body.conversation);
  keepExtras(prompt, body, REQUEST_FIELDS);
  keepExtras(prompt, asObject(body.reasoning), REASONING_SETTINGS, 'reasoning');
  keepExtras(prompt, asObject(body.text), TEXT_SETTINGS, 'text');
  return prompt;
}

/** Whose an item is, that is no message or call. */
function roleOf(type: string, { role }: JsonObject): Role {
  if (type === 'additional_tools') return 'system';
  if (role) return readRole(role);
  return /message|_response$|_update$|_trigger$/.test(type) ? 'user' : 'assistant';
}

function readItem(prompt: Prompt, item: JsonObject, at: string): void {
  const add = (role: Role, parts: Part[]) =>
    addTurn(
      prompt,
      role,
      parts.map((part) => ({ ...part, at })),
    );
  const type = asString(item.type) ?? (item.role ? 'message' : 'item_reference');
  const call = readCallItem(item);
  if (call) add('assistant', [call]);
  else if (type === 'message') {
    addTurn(prompt, readRole(item.role), readContent(prompt, item.content, `${at}.content`));
    keepExtras(prompt, item, MESSAGE_FIELDS, at);
  } else if (type === 'reasoning') add('assistant', [...readReasoningItem(item).values()]);
  else if (type.endsWith('_call_output') || (type === 'tool_search_output' && item.execution === 'client')) {
    const isPlain = type === 'function_call_output' || type === 'custom_tool_call_output';
    const output = asObject(item.output);
    const screenshot = output.type === 'computer_screenshot' && [{ ...output, type: 'input_image' }];
    const given = isPlain ? item.output : screenshot || jsonText(item.output ?? item.tools ?? item.status);
    const content = readContent(prompt, given, `${at}.output`);
    const native = type === 'function_call_output' ? undefined : item;
    add('user', [{ type: 'tool_result', id: asText(item.call_id ?? item.id), content, native }]);
  } else {
    if (type === 'item_reference') addState(prompt, type, item.id);
    add(roleOf(type, item), [readOtherItem({ ...item, type })]);
  }
}
