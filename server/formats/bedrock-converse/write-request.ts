import type { Target } from '../../catalog/target.js';
import { type JsonObject, unlessBlank, unlessEmpty } from '../../support/json.js';
import { writeThinking } from '../anthropic/write-thinking.js';
import type { CacheMark, MediaPart, Part, Prompt, WireRequest } from '../model.js';
import { argumentsObject } from '../parts.js';
import { DOCUMENT_TYPES } from './blocks.js';

const cachePoint = (mark: CacheMark | undefined) => (mark ? [{ cachePoint: { type: 'default', ttl: mark.ttl } }] : []);

class BlockWriter {
  private documents = 0;

  readonly write = (parts: Part[]): JsonObject[] =>
    parts.flatMap((part) => [this.block(part), ...cachePoint(part.cache)]);

  private block(part: Part): JsonObject {
    switch (part.type) {
      case 'text':
        return { text: part.text };
      case 'reasoning':
        return {
          reasoningContent: part.encrypted
            ? { redactedContent: part.encrypted }
            : { reasoningText: { text: part.text, signature: part.signature } },
        };
      case 'tool_call':
        return { toolUse: { toolUseId: part.id, name: part.name, input: argumentsObject(part.arguments) } };
      case 'tool_result':
        return {
          toolResult: {
            toolUseId: part.id,
            content: this.write(part.content),
            status: part.is_error ? 'error' : undefined,
          },
        };
      case 'media':
        return this.media(part);
      case 'opaque':
        return part.value;
    }
  }

  private media({ media_type = '', data, url, name = 'document' }: MediaPart): JsonObject {
    const source = data ? { bytes: data } : { s3Location: { uri: url } };
    const format = Object.keys(DOCUMENT_TYPES).find((key) => DOCUMENT_TYPES[key] === media_type);
    const [kind = '', subtype] = media_type.split('/');
    // Names must be unique, and have few characters to choose from.
    return format
      ? {
          document: {
            format,
            name: `${name.replace(/[^a-zA-Z0-9-]+/g, ' ').trim()} ${++this.documents}`.trim(),
            source,
          },
        }
      : { [kind]: { format: subtype, source } };
  }
}

/** Each hosted model has its own reasoning fields. */
function modelFields(prompt: Prompt, target: Target): JsonObject {
  if (target.can.vendor === 'anthropic') {
    const { thinking, effort, betas } = writeThinking(prompt, target);
    return {
      thinking,
      output_config: effort && { effort },
      anthropic_beta: unlessEmpty(betas),
      top_k: prompt.sampling.top_k,
    };
  }
  const { enabled = null, effort } = prompt.reasoning ?? {};
  if (enabled === null) return {};
  if (target.model.includes('nova'))
    return { reasoningConfig: { type: enabled ? 'enabled' : 'disabled', maxReasoningEffort: effort ?? undefined } };
  return {
    [target.model.includes('qwen') ? 'reasoning_config' : 'reasoning_effort']: enabled ? (effort ?? undefined) : 'none',
  };
}

export function writeConverseRequest(prompt: Prompt, target: Target): WireRequest {
  const { toolChoice, output, sampling } = prompt;
  const blocks = new BlockWriter();
  const tools = prompt.tools.flatMap(({ name, description, schema, strict, native, cache }) => [
    native ?? { toolSpec: { name, description, inputSchema: { json: schema }, strict: strict || undefined } },
    ...cachePoint(cache),
  ]);
  const choice =
    typeof toolChoice === 'object'
      ? { tool: toolChoice }
      : toolChoice && { [toolChoice === 'required' ? 'any' : 'auto']: {} };
  return {
    path: `/model/${encodeURIComponent(target.model)}/${prompt.stream ? 'converse-stream' : 'converse'}`,
    body: {
      system: unlessEmpty(blocks.write(prompt.system)),
      messages: prompt.turns.map(({ role, parts }) => ({ role, content: blocks.write(parts) })),
      toolConfig: tools.length ? { tools, toolChoice: choice } : undefined,
      inferenceConfig: unlessBlank({
        maxTokens: prompt.maxTokens,
        temperature: sampling.temperature,
        topP: sampling.top_p,
        stopSequences: unlessEmpty(prompt.stop),
      }),
      outputConfig: output && {
        textFormat: {
          type: 'json_schema',
          structure: {
            jsonSchema: { name: output.name, description: output.description, schema: JSON.stringify(output.schema) },
          },
        },
      },
      additionalModelRequestFields: unlessBlank(modelFields(prompt, target)),
    },
  };
}
