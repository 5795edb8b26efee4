/** Cohere's first chat API, which its Command R models speak on Bedrock too. */
import {
  asCount,
  asObject,
  asObjects,
  asString,
  asStrings,
  asText,
  type JsonObject,
  jsonText,
} from '../../support/json.js';
import type { Format } from '../format.js';
import type { Emit, Prompt, ReplyReader, Tool, ToolCallPart, ToolResultPart } from '../model.js';
import { documentPart, textParts } from '../plain-request.js';
import { addTurn, emptyPrompt, fieldSet, keepExtras, modelInPath, readSampling } from '../prompt-builder.js';

const FIELDS = fieldSet(
  'model message preamble chat_history documents tools tool_results stream temperature p k seed max_tokens stop_sequences frequency_penalty presence_penalty',
);
const TYPES: Record<string, string> = {
  str: 'string',
  int: 'integer',
  float: 'number',
  bool: 'boolean',
  list: 'array',
  dict: 'object',
};

const readCalls = (calls: unknown): ToolCallPart[] =>
  asObjects(calls).map(({ name, parameters }) => ({
    type: 'tool_call',
    id: '',
    name: asText(name),
    arguments: jsonText(parameters ?? {}),
  }));

const readResults = (results: unknown): ToolResultPart[] =>
  asObjects(results).map(({ call, outputs }) => ({
    type: 'tool_result',
    id: '',
    name: asString(asObject(call).name),
    content: textParts(jsonText(outputs)),
  }));

function readTool({ name, description, parameter_definitions }: JsonObject): Tool {
  const parameters = Object.entries(asObject(parameter_definitions)).map(
    ([key, value]) => [key, asObject(value)] as const,
  );
  const typeOf = (type: unknown) =>
    TYPES[/^(str|int|float|bool|list|dict)/.exec(asText(type).toLowerCase())?.[0] ?? 'str'];
  const properties = Object.fromEntries(
    parameters.map(([key, given]) => [key, { type: typeOf(given.type), description: given.description }]),
  );
  return {
    name: asText(name),
    description: asString(description),
    schema: {
      type: 'object',
      properties,
      required: parameters.flatMap(([key, { required }]) => (required ? [key] : [])),
    },
  };
}

function readRequest(body: JsonObject, path: string): Prompt {
  const prompt = emptyPrompt(
    asString(body.model) ?? modelInPath(path),
    body.stream === true || path.endsWith('-stream'),
  );
  prompt.system = textParts(body.preamble);
  for (const { role, message, tool_calls, tool_results } of asObjects(body.chat_history)) {
    const speaker = /^chatbot$/i.test(asText(role)) ? 'assistant' : /^system$/i.test(asText(role)) ? 'system' : 'user';
    addTurn(prompt, speaker, [...textParts(message), ...readCalls(tool_calls), ...readResults(tool_results)]);
  }
  const documents = asObjects(body.documents).map((given) =>
    documentPart({ title: asString(given.title), text: jsonText(given.snippet ?? given.text ?? given) }),
  );
  addTurn(prompt, 'user', [...readResults(body.tool_results), ...documents, ...textParts(body.message)]);
  prompt.tools = asObjects(body.tools).map(readTool);
  prompt.sampling = readSampling(body);
  prompt.stop = asStrings(body.stop_sequences);
  prompt.maxTokens = asCount(body.max_tokens);
  keepExtras(prompt, body, FIELDS);
  return prompt;
}

function readReply(emit: Emit): ReplyReader {
  let streamed = false;
  return {
    read(data) {
      if (data.event_type === 'text-generation') {
        streamed = true;
        emit({ type: 'text', key: 'text', text: asText(data.text) });
      }
      if (data.event_type && data.event_type !== 'stream-end') return;
      const whole = asObject(data.response ?? data);
      emit({ type: 'start', id: asString(whole.response_id) });
      if (!streamed) emit({ type: 'text', key: 'text', text: asText(whole.text) });
      for (const [index, call] of readCalls(whole.tool_calls).entries()) emit({ ...call, key: `${index}` });
      if (asObjects(whole.search_results).length) emit({ type: 'server_tool', name: 'connector', count: 1 });
      const { billed_units, tokens } = asObject(whole.meta);
      const { input_tokens, output_tokens } = asObject(billed_units ?? tokens);
      if (input_tokens !== undefined)
        emit({ type: 'usage', usage: { input: asCount(input_tokens), output: asCount(output_tokens) } });
      const reason = asString(data.finish_reason);
      if (reason) emit({ type: 'finish', reason });
    },
  };
}

export const cohereV1: Format = {
  name: 'cohere-v1',
  matches: (path, body) =>
    path.endsWith('/v1/chat') || (/\/invoke(-with-response-stream)?$/.test(path) && typeof body.message === 'string'),
  readRequest,
  readReply,
};
