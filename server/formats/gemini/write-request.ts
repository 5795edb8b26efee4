import type { Target } from '../../catalog/target.js';
import { isObject, type JsonObject, parseJson, unlessBlank, unlessEmpty } from '../../support/json.js';
import type { Part, Prompt, ReasoningConfig, WireRequest } from '../model.js';
import { joinedText, modelSegment, vertexPath } from '../write-helpers.js';
import { writeSpokenPart } from './write-reply.js';

const MODES = { auto: 'AUTO', none: 'NONE', required: 'ANY' };

function writePart(part: Part, withIds: boolean): JsonObject {
  if (part.type === 'tool_result') {
    const text = joinedText(part.content);
    // Gemini takes a $ref in a result for a pointer to one of its parts.
    const value = text.includes('"$ref"') ? undefined : parseJson(text);
    // Only when nothing is lost on the way through a number or a repeated key.
    const response =
      isObject(value) && !part.is_error && JSON.stringify(value) === text
        ? value
        : { [part.is_error ? 'error' : 'output']: text };
    return { functionResponse: { id: (withIds && part.id) || undefined, name: part.name, response } };
  }
  const thoughtSignature = part.signature;
  if (part.type === 'opaque') return { ...part.value, thoughtSignature };
  if (part.type !== 'media') return writeSpokenPart(part.type === 'tool_call' && !withIds ? { ...part, id: '' } : part);
  const mimeType = part.media_type;
  return {
    ...(part.data ? { inlineData: { mimeType, data: part.data } } : { fileData: { mimeType, fileUri: part.url } }),
    thoughtSignature,
  };
}

function writeTools({ tools }: Prompt): unknown[] {
  const functions = tools
    .filter((tool) => !tool.native)
    .map(({ name, description, schema }) => ({ name, description, parametersJsonSchema: schema }));
  return [
    ...(functions.length ? [{ functionDeclarations: functions }] : []),
    ...tools.flatMap((tool) => tool.native ?? []),
  ];
}

const mixesTools = ({ tools }: Prompt) => tools.some((tool) => tool.native) && tools.some((tool) => !tool.native);

const writeThinking = ({ enabled, effort, budget_tokens, exclude }: ReasoningConfig, { can }: Target) =>
  enabled === false
    ? { thinkingBudget: 0 }
    : {
        thinkingBudget: budget_tokens ?? (enabled && !effort && can.budget ? -1 : undefined),
        thinkingLevel: effort?.toUpperCase(),
        includeThoughts: !exclude,
      };

export function writeGeminiRequest(prompt: Prompt, target: Target): WireRequest {
  const { toolChoice, sampling, output } = prompt;
  const onVertex = target.provider.kind === 'vertex';
  const verb = prompt.stream ? 'streamGenerateContent?alt=sse' : 'generateContent';
  const write = (part: Part) => writePart(part, !onVertex);
  return {
    path: onVertex ? vertexPath(target, 'google', verb) : `/v1beta/models/${modelSegment(target.model)}:${verb}`,
    body: {
      systemInstruction: prompt.system.length ? { parts: prompt.system.map(write) } : undefined,
      contents: prompt.turns.map(({ role, parts }) => ({
        role: role === 'assistant' ? 'model' : 'user',
        parts: parts.map(write),
      })),
      tools: unlessEmpty(writeTools(prompt)),
      toolConfig: unlessBlank({
        functionCallingConfig:
          typeof toolChoice === 'object'
            ? { mode: 'ANY', allowedFunctionNames: [toolChoice.name] }
            : toolChoice && { mode: MODES[toolChoice] },
        // The Gemini API takes its own tools beside functions only so.
        includeServerSideToolInvocations: (!onVertex && mixesTools(prompt) && target.can.signsCalls) || undefined,
      }),
      generationConfig: unlessBlank({
        maxOutputTokens: prompt.maxTokens,
        temperature: sampling.temperature,
        topP: sampling.top_p,
        topK: sampling.top_k,
        seed: sampling.seed,
        frequencyPenalty: sampling.frequency_penalty,
        presencePenalty: sampling.presence_penalty,
        stopSequences: unlessEmpty(prompt.stop),
        responseMimeType: output && 'application/json',
        responseJsonSchema: output?.schema,
        thinkingConfig: prompt.reasoning ? writeThinking(prompt.reasoning, target) : undefined,
      }),
    },
  };
}
