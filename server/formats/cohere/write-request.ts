import type { Target } from '../../catalog/target.js';
import { unlessEmpty } from '../../support/json.js';
import type { Prompt, WireRequest } from '../model.js';
import { writeMessages } from '../openai-chat/write-messages.js';
import { functionTool } from '../write-helpers.js';

export function writeCohereRequest(prompt: Prompt, target: Target): WireRequest {
  const { toolChoice, output, reasoning } = prompt;
  const { top_p, top_k, ...sampling } = prompt.sampling;
  // Beside tool calls, what the model said or thought is its plan.
  const messages = writeMessages(prompt, {
    ...target,
    dialect: { ...target.dialect, control: 'effort', history: 'reasoning_content' },
  }).map(({ reasoning_content, ...message }) => {
    if (message.tool_calls)
      return {
        ...message,
        content: undefined,
        tool_plan: [reasoning_content, message.content].filter(Boolean).join('\n\n') || undefined,
      };
    return reasoning_content
      ? {
          ...message,
          content: [
            { type: 'thinking', thinking: reasoning_content },
            { type: 'text', text: message.content },
          ],
        }
      : message;
  });
  return {
    path: '/v2/chat',
    body: {
      model: target.model,
      messages,
      tools: unlessEmpty(prompt.tools.map(functionTool)),
      tool_choice: toolChoice === 'required' || toolChoice === 'none' ? toolChoice.toUpperCase() : undefined,
      response_format: output && { type: 'json_object', json_schema: output.schema },
      thinking:
        typeof reasoning?.enabled === 'boolean'
          ? { type: reasoning.enabled ? 'enabled' : 'disabled', token_budget: reasoning.budget_tokens ?? undefined }
          : undefined,
      max_tokens: prompt.maxTokens,
      ...sampling,
      p: top_p,
      k: top_k,
      stop_sequences: unlessEmpty(prompt.stop),
      stream: prompt.stream,
    },
  };
}
