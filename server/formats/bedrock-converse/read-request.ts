import {
  asBoolean,
  asCount,
  asNumber,
  asObject,
  asObjects,
  asString,
  asStrings,
  asText,
  isObject,
  type JsonObject,
  parseJson,
} from '../../support/json.js';
import type { Part, Prompt } from '../model.js';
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
import { readBlock } from './blocks.js';

const REQUEST_FIELDS = fieldSet(
  'schemaVersion messages system inferenceConfig toolConfig outputConfig additionalModelRequestFields',
);
const INFERENCE_FIELDS = fieldSet('maxTokens max_new_tokens temperature topP stopSequences');
const MODEL_FIELDS = fieldSet(`top_k output_config reasoning_config reasoningConfig ${REASONING_FIELDS}`);

export function readConverseRequest(body: JsonObject, path: string): Prompt {
  const prompt = emptyPrompt(modelInPath(path), path.endsWith('-stream'));
  prompt.system = readBlocks(prompt, body.system, 'system');
  for (const [index, message] of asObjects(body.messages).entries()) {
    addTurn(prompt, readRole(message.role), readBlocks(prompt, message.content, `messages[${index}].content`));
  }
  readTools(prompt, asObject(body.toolConfig));

  const inference = asObject(body.inferenceConfig);
  const forModel = asObject(body.additionalModelRequestFields);
  const outputConfig = asObject(body.outputConfig);
  const format = asObject(asObject(asObject(outputConfig.textFormat).structure).jsonSchema);
  const schema = parseJson(asText(format.schema));
  if (isObject(schema))
    prompt.output = { schema, name: asString(format.name), description: asString(format.description) };
  prompt.sampling = { ...readSampling(inference), top_k: asNumber(forModel.top_k) };
  prompt.stop = asStrings(inference.stopSequences);
  prompt.maxTokens = asCount(inference.maxTokens ?? inference.max_new_tokens);
  prompt.reasoning = readReasoningConfig({ output_config: outputConfig, ...forModel });
  keepExtras(prompt, body, REQUEST_FIELDS);
  keepExtras(prompt, inference, INFERENCE_FIELDS, 'inferenceConfig');
  keepExtras(prompt, forModel, MODEL_FIELDS, 'additionalModelRequestFields');
  return prompt;
}

/** A cache point is a block of its own, and marks the block before it. */
function readBlocks(prompt: Prompt, blocks: unknown, at: string): Part[] {
  const parts: Part[] = [];
  for (const [index, block] of asObjects(blocks).entries()) {
    if (block.cachePoint) {
      const marked = parts.at(-1) ?? prompt.turns.at(-1)?.parts.at(-1);
      if (marked) marked.cache = readCacheMark(block.cachePoint);
    } else parts.push({ ...readBlock(block), at: `${at}[${index}]` });
    if (block.guardContent) prompt.extras.push({ at: `${at}[${index}].guardContent`, value: 'guardrail marking' });
  }
  return parts;
}

function readTools(prompt: Prompt, config: JsonObject): void {
  for (const [index, tool] of asObjects(config.tools).entries()) {
    const at = `toolConfig.tools[${index}]`;
    const last = prompt.tools.at(-1);
    if (isObject(tool.toolSpec)) {
      const { name, description, inputSchema, strict } = tool.toolSpec;
      prompt.tools.push({
        name: asText(name),
        description: asString(description),
        schema: asObject(asObject(inputSchema).json),
        strict: asBoolean(strict),
        at,
      });
    } else if (!tool.cachePoint) prompt.tools.push({ name: asText(asObject(tool.systemTool).name), native: tool, at });
    else if (last) last.cache = readCacheMark(tool.cachePoint);
  }
  const choice = asObject(config.toolChoice);
  if (choice.tool) prompt.toolChoice = { name: asText(asObject(choice.tool).name) };
  else if (choice.any) prompt.toolChoice = 'required';
  else if (choice.auto) prompt.toolChoice = 'auto';
}
