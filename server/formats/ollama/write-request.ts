import type { Target } from '../../catalog/target.js';
import { type JsonObject, unlessBlank, unlessEmpty } from '../../support/json.js';
import type { Prompt, Turn, WireRequest } from '../model.js';
import { argumentsObject, partsOfType, reasoningText } from '../parts.js';
import { functionTool, joinedText } from '../write-helpers.js';

function writeTurn({ role, parts }: Turn): JsonObject[] {
  const results = partsOfType(parts, 'tool_result').map(({ id, name, content }) => ({
    role: 'tool',
    tool_call_id: id,
    tool_name: name,
    content: joinedText(content),
  }));
  if (results.length === parts.length) return results;
  const message = {
    role,
    content: joinedText(parts),
    thinking: reasoningText(parts) || undefined,
    images: unlessEmpty(partsOfType(parts, 'media').map(({ data }) => data)),
    tool_calls: unlessEmpty(
      partsOfType(parts, 'tool_call').map((call) => ({
        id: call.id,
        function: { name: call.name, arguments: argumentsObject(call.arguments) },
      })),
    ),
  };
  return [...results, message];
}

export const writeOllamaRequest = (
  { system, turns, tools, output, reasoning, ...prompt }: Prompt,
  { model }: Target,
): WireRequest => ({
  path: '/api/chat',
  body: {
    model,
    messages: [{ role: 'system' as const, parts: system }, ...turns].flatMap(writeTurn),
    tools: unlessEmpty(tools.map(functionTool)),
    format: output && (output.schema ?? 'json'),
    think: reasoning?.effort ?? reasoning?.enabled ?? undefined,
    options: unlessBlank({ ...prompt.sampling, num_predict: prompt.maxTokens, stop: unlessEmpty(prompt.stop) }),
    stream: prompt.stream,
  },
});
