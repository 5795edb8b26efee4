import type { Dialect } from '../../catalog/dialects.js';
import type { Target } from '../../catalog/target.js';
import { type JsonObject, unlessBlank, unlessEmpty } from '../../support/json.js';
import type { OutputFormat, Prompt, ReasoningConfig, WireRequest } from '../model.js';
import { cacheControl, functionTool, kindOfTool } from '../write-helpers.js';
import { writeMessages } from './write-messages.js';

type Asked = { enabled?: boolean; effort?: string; budget?: number; exclude: boolean };

const CONTROLS: Record<Dialect['control'], (asked: Asked, target: Target) => JsonObject> = {
  effort: ({ enabled, effort }) => ({ reasoning_effort: enabled === false ? 'none' : effort }),
  thinking: ({ enabled, effort }) => ({
    thinking: enabled === undefined ? undefined : { type: enabled ? 'enabled' : 'disabled' },
    reasoning_effort: effort,
  }),
  dashscope: ({ enabled, effort, budget }) => ({
    enable_thinking: enabled,
    thinking_budget: budget,
    reasoning_effort: effort,
  }),
  // Its SDK has no switch. Its docs call on the same as medium.
  openrouter: ({ enabled, effort, budget }) => ({
    reasoning: unlessBlank({
      effort: enabled === false ? 'none' : (effort ?? (enabled && !budget ? 'medium' : undefined)),
      max_tokens: budget,
    }),
  }),
  groq: ({ enabled, effort, exclude }, { can }) =>
    can.efforts.length
      ? { reasoning_effort: enabled === false ? 'none' : effort, include_reasoning: exclude ? false : undefined }
      : {
          reasoning_effort: enabled === undefined ? undefined : enabled ? 'default' : 'none',
          reasoning_format: exclude ? 'hidden' : 'parsed',
        },
  google: ({ enabled, effort, budget, exclude }) => ({
    extra_body: {
      google: {
        thinking_config:
          enabled === false
            ? { thinking_budget: 0 }
            : { thinking_budget: budget, thinking_level: effort, include_thoughts: !exclude },
      },
    },
  }),
};

const writeReasoning = ({ enabled, effort, budget_tokens, exclude }: ReasoningConfig, target: Target) =>
  CONTROLS[target.dialect.control](
    { enabled: enabled ?? undefined, effort: effort ?? undefined, budget: budget_tokens ?? undefined, exclude },
    target,
  );

export const schemaFormat = ({ name = 'response', description, schema, strict }: OutputFormat) => ({
  name,
  description,
  schema,
  strict,
});

export function writeChatRequest(prompt: Prompt, target: Target): WireRequest {
  const { dialect, provider, project } = target;
  const { toolChoice, output, stream } = prompt;
  const kind = typeof toolChoice === 'object' && kindOfTool(prompt, toolChoice.name);
  const { seed, ...sampling } = prompt.sampling;
  const base = provider.kind === 'vertex' ? `/v1/${project ? `${project}/` : ''}endpoints/openapi` : provider.chatPath;
  return {
    path: `${base}/chat/completions`,
    body: {
      model: target.model,
      messages: writeMessages(prompt, target),
      tools: unlessEmpty(
        prompt.tools.map((tool) => tool.native ?? { ...functionTool(tool), cache_control: cacheControl(tool.cache) }),
      ),
      tool_choice: kind ? { type: kind, [kind]: toolChoice } : toolChoice,
      parallel_tool_calls: prompt.parallelTools,
      response_format:
        output &&
        (output.schema ? { type: 'json_schema', json_schema: schemaFormat(output) } : { type: 'json_object' }),
      ...(prompt.reasoning && writeReasoning(prompt.reasoning, target)),
      [dialect.capField]: prompt.maxTokens,
      ...sampling,
      [provider.kind === 'mistral' ? 'random_seed' : 'seed']: seed,
      stop: unlessEmpty(prompt.stop),
      cache_control: cacheControl(prompt.cache),
      stream: stream || undefined,
      stream_options: stream && dialect.asksForUsage ? { include_usage: true } : undefined,
    },
  };
}
