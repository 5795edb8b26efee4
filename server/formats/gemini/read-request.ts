import {
  asCount,
  asList,
  asObjects,
  asString,
  asStrings,
  asText,
  isObject,
  type JsonObject,
  lookUp,
} from '../../support/json.js';
import type { Part, Prompt, ToolChoice } from '../model.js';
import {
  addState,
  addTurn,
  emptyPrompt,
  fieldSet,
  keepExtras,
  modelInPath,
  readRole,
  readSampling,
} from '../prompt-builder.js';
import { readReasoningConfig } from '../reasoning-config.js';
import { enumName } from './enums.js';
import { camelKeys, readPart } from './parts.js';
import { fromOpenApiSchema } from './schema.js';

const REQUEST_FIELDS = fieldSet('model contents systemInstruction generationConfig tools toolConfig cachedContent');
const GENERATION_FIELDS =
  fieldSet(`temperature topP topK seed frequencyPenalty presencePenalty stopSequences maxOutputTokens thinkingConfig
  responseMimeType responseSchema responseJsonSchema`);
const PART_FIELDS = fieldSet('text thought thoughtSignature functionCall functionResponse inlineData fileData');
const FUNCTION_FIELDS = fieldSet('name description parameters parametersJsonSchema');
const TOOL_CONFIG_FIELDS = fieldSet('functionCallingConfig');
const TOOL_CHOICES: Record<string, ToolChoice> = { AUTO: 'auto', VALIDATED: 'auto', NONE: 'none', ANY: 'required' };

export function readGeminiRequest(outer: JsonObject, path: string): Prompt {
  // Code Assist wraps the request, and names the model beside it.
  const body = camelKeys(isObject(outer.request) ? outer.request : outer);
  const prompt = emptyPrompt(
    modelInPath(path.replace(/%3A/g, ':')) ?? asString(outer.model),
    path.endsWith('streamGenerateContent'),
  );
  prompt.system = readParts(prompt, body.systemInstruction, 'systemInstruction');
  for (const [index, content] of asList(body.contents).entries()) {
    addTurn(prompt, readRole(camelKeys(content).role), readParts(prompt, content, `contents[${index}]`));
  }
  for (const [index, tool] of asObjects(body.tools).entries()) readTools(prompt, camelKeys(tool), `tools[${index}]`);
  readToolConfig(prompt, camelKeys(body.toolConfig));

  const config = camelKeys(body.generationConfig);
  const schema = schemaOf(config.responseJsonSchema, config.responseSchema);
  if (schema || config.responseMimeType === 'application/json') prompt.output = { schema };
  if (config.responseMimeType === 'text/x.enum')
    prompt.extras.push({ at: 'generationConfig.responseMimeType', value: config.responseMimeType });
  prompt.sampling = readSampling(config);
  prompt.stop = asStrings(config.stopSequences);
  prompt.maxTokens = asCount(config.maxOutputTokens);
  prompt.reasoning = readReasoningConfig(config);
  addState(prompt, 'cachedContent', body.cachedContent);
  keepExtras(prompt, body, REQUEST_FIELDS);
  keepExtras(prompt, config, GENERATION_FIELDS, 'generationConfig');
  return prompt;
}

function schemaOf(json: unknown, openApi: unknown): JsonObject | undefined {
  if (isObject(json)) return json;
  return isObject(openApi) ? fromOpenApiSchema(openApi) : undefined;
}

function readParts(prompt: Prompt, content: unknown, at: string): Part[] {
  if (typeof content === 'string') return [{ type: 'text', text: content, at }];
  return asObjects(camelKeys(content).parts).map((source, index) => {
    const part = readPart(source);
    part.at = `${at}.parts[${index}]`;
    if (part.type !== 'opaque') keepExtras(prompt, camelKeys(source), PART_FIELDS, part.at);
    return part;
  });
}

function readTools(prompt: Prompt, { functionDeclarations, ...builtIn }: JsonObject, at: string): void {
  for (const [index, declaration] of asObjects(functionDeclarations).map(camelKeys).entries()) {
    const place = `${at}.functionDeclarations[${index}]`;
    const schema = schemaOf(declaration.parametersJsonSchema, declaration.parameters);
    prompt.tools.push({
      name: asText(declaration.name),
      description: asString(declaration.description),
      schema,
      at: place,
    });
    keepExtras(prompt, declaration, FUNCTION_FIELDS, place);
  }
  for (const [name, settings] of Object.entries(builtIn)) {
    if (settings !== null) prompt.tools.push({ name, native: { [name]: camelKeys(settings) }, at: `${at}.${name}` });
  }
}

function readToolConfig(prompt: Prompt, config: JsonObject): void {
  const calling = camelKeys(config.functionCallingConfig);
  const allowed = asStrings(calling.allowedFunctionNames);
  prompt.toolChoice = lookUp(TOOL_CHOICES, enumName('callingMode', calling.mode)?.toUpperCase());
  if (prompt.toolChoice === 'required' && allowed.length === 1) prompt.toolChoice = { name: asText(allowed[0]) };
  else if (allowed.length && prompt.tools.some((tool) => !tool.native && !allowed.includes(tool.name))) {
    prompt.extras.push({ at: 'toolConfig.functionCallingConfig.allowedFunctionNames', value: allowed });
  }
  keepExtras(prompt, config, TOOL_CONFIG_FIELDS, 'toolConfig');
}
