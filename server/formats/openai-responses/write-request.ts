import type { Target } from '../../catalog/target.js';
import { type JsonObject, unlessBlank, unlessEmpty } from '../../support/json.js';
import type { Part, Prompt, ReasoningPart, Turn, WireRequest } from '../model.js';
import { schemaFormat } from '../openai-chat/write-request.js';
import { isImage, joinedText, mediaUrl } from '../write-helpers.js';

function writeInputPart(part: Part): JsonObject {
  if (part.type !== 'media')
    return part.type === 'opaque' ? part.value : { type: 'input_text', text: part.type === 'text' ? part.text : '' };
  const { file_id, url, name } = part;
  if (isImage(part))
    return {
      type: 'input_image',
      ...(file_id ? { file_id } : { image_url: mediaUrl(part) }),
      detail: part.detail ?? 'auto',
    };
  return {
    type: 'input_file',
    ...(file_id
      ? { file_id }
      : url
        ? { file_url: url }
        : { filename: name ?? 'document.pdf', file_data: mediaUrl(part) }),
  };
}

/** Neighbouring parts with one id were one item. */
function addReasoning(items: JsonObject[], { id, text, summary, encrypted }: ReasoningPart): void {
  const last = items.at(-1);
  const item =
    last?.type === 'reasoning' && last.id === id && !last.encrypted_content
      ? last
      : ({ type: 'reasoning', id, summary: [] } as JsonObject);
  if (item !== last) items.push(item);
  const [field, type] = summary ? ['summary', 'summary_text'] : ['content', 'reasoning_text'];
  if (text) item[field] = [...((item[field] as unknown[]) ?? []), { type, text }];
  item.encrypted_content = encrypted;
}

function writeTurn({ role, parts }: Turn): JsonObject[] {
  const items: JsonObject[] = [];
  for (const part of parts) {
    const last = items.at(-1);
    if (part.type === 'reasoning') addReasoning(items, part);
    else if (part.type === 'tool_call')
      items.push(
        part.native ?? { type: 'function_call', call_id: part.id, name: part.name, arguments: part.arguments },
      );
    else if (part.type === 'tool_result') {
      const output = part.content.every((inner) => inner.type === 'text')
        ? joinedText(part.content)
        : part.content.map(writeInputPart);
      items.push(part.native ?? { type: 'function_call_output', call_id: part.id, output });
    } else if (part.type === 'opaque' && !part.kind.startsWith('input_')) items.push(part.value);
    else if (role === 'assistant') items.push({ role, content: joinedText([part]) });
    else if (last?.role === role && Array.isArray(last.content)) last.content.push(writeInputPart(part));
    else items.push({ role: role === 'system' ? 'system' : 'user', content: [writeInputPart(part)] });
  }
  return items;
}

function writeChoice({ tools }: Prompt, name: string): JsonObject {
  const { type = 'function' } = tools.find((tool) => tool.name === name)?.native ?? {};
  return type === 'function' || type === 'custom' ? { type, name } : { type };
}

export function writeResponsesRequest(prompt: Prompt, { provider, model }: Target): WireRequest {
  const { toolChoice, output, reasoning } = prompt;
  const off = reasoning?.enabled === false;
  return {
    path: `${provider.chatPath}/responses`,
    body: {
      model,
      instructions: joinedText(prompt.system) || undefined,
      input: prompt.turns.flatMap(writeTurn),

      tools: unlessEmpty(
        prompt.tools.map(
          ({ name, description, schema, strict, native }) =>
            native ?? { type: 'function', name, description, parameters: schema, strict },
        ),
      ),
      tool_choice: typeof toolChoice === 'object' ? writeChoice(prompt, toolChoice.name) : toolChoice,
      parallel_tool_calls: prompt.parallelTools,
      text: output && {
        format: output.schema
          ? { type: 'json_schema', ...schemaFormat(output), strict: output.strict ?? false }
          : { type: 'json_object' },
      },
      reasoning: reasoning
        ? unlessBlank({
            effort: off ? 'none' : (reasoning.effort ?? undefined),
            summary: off || reasoning.exclude ? undefined : 'auto',
          })
        : undefined,
      max_output_tokens: prompt.maxTokens,
      ...prompt.sampling,
      store: provider.kind === 'chatgpt' ? false : undefined,
      stream: prompt.stream || undefined,
    },
  };
}
