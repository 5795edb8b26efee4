import {
  asCount,
  asList,
  asObject,
  asObjects,
  asString,
  asStrings,
  asText,
  isObject,
  type JsonObject,
} from '../../support/json.js';
import type { Prompt } from '../model.js';
import { readTool, readToolChoice } from '../openai-chat/read-request.js';
import { addState, addTurn, emptyPrompt, fieldSet, keepExtras, readRole, readSampling } from '../prompt-builder.js';
import { readReasoningConfig } from '../reasoning-config.js';
import { readSteps } from './steps.js';

const REQUEST_FIELDS = fieldSet(
  'model agent input system_instruction stream tools generation_config previous_interaction_id response_format response_mime_type',
);
const GENERATION_FIELDS = fieldSet(
  'temperature top_p seed stop_sequences max_output_tokens thinking_level thinking_summaries tool_choice',
);
const USER_STEPS = /^(user_input|function_result|text|image|audio|video|document|)$/;

export function readInteractionsRequest(body: JsonObject): Prompt {
  const prompt = emptyPrompt(asString(body.model ?? body.agent), body.stream === true);
  prompt.system = readSteps(body.system_instruction).map((part) => ({ ...part, at: 'system_instruction' }));
  for (const [index, item] of asList(body.input).entries()) {
    const { role, type } = asObject(item);
    const parts = readSteps(item).map((part) => ({ ...part, at: `input[${index}]` }));
    addTurn(prompt, readRole(role ?? (USER_STEPS.test(asText(type)) ? 'user' : 'model')), parts);
  }
  const config = asObject(body.generation_config);
  prompt.tools = asObjects(body.tools).map((tool, index) => readTool(prompt, tool, `tools[${index}]`));
  prompt.toolChoice = readToolChoice(prompt, config.tool_choice);
  for (const format of asObjects(body.response_format)) {
    const schema = format.properties ? format : format.schema;
    if (isObject(schema)) prompt.output = { schema };
    else if (format.mime_type === 'application/json') prompt.output = {};
    else prompt.extras.push({ at: 'response_format', value: format });
  }
  prompt.sampling = readSampling(config);
  prompt.stop = asStrings(config.stop_sequences);
  prompt.maxTokens = asCount(config.max_output_tokens);
  prompt.reasoning = readReasoningConfig(config);
  addState(prompt, 'previous_interaction_id', body.previous_interaction_id);
  keepExtras(prompt, body, REQUEST_FIELDS);
  keepExtras(prompt, config, GENERATION_FIELDS, 'generation_config');
  return prompt;
}
