import fc from 'fast-check';
import { expect, test } from 'vitest';
import { EFFORTS } from '../../server/config/words.ts';
import { chatRequest, read, translated } from '../support/prompts.js';

const thinking = (thinkingConfig) => ({ generationConfig: { thinkingConfig } });

test.each([
  [
    { reasoning_effort: 'medium', max_tokens: 6000 },
    'anthropic/claude-haiku-4-5',
    { thinking: { budget_tokens: 3000 }, max_tokens: 6000 },
  ],
  [
    { reasoning_effort: 'high', max_tokens: 300 },
    'anthropic/claude-haiku-4-5',
    { thinking: { budget_tokens: 1024 }, max_tokens: 1324 },
  ],
  [
    { reasoning_effort: 'max' },
    'anthropic/claude-opus-4-1',
    { thinking: { budget_tokens: 30_400 }, max_tokens: 32_000 },
  ],
  [
    { reasoning_effort: 'low' },
    'anthropic/claude-opus-4-5',
    { thinking: { budget_tokens: 4096 }, output_config: { effort: 'low' } },
  ],
  [
    { reasoning_effort: 'low' },
    'anthropic/claude-sonnet-4-6',
    { thinking: { type: 'adaptive' }, output_config: { effort: 'low' } },
  ],
  [
    { reasoning_effort: 'none' },
    'anthropic/claude-sonnet-5-5',
    { thinking: { type: 'between_tools' }, output_config: { effort: 'low' } },
  ],
  [{ reasoning: { effort: 'high', exclude: true } }, 'anthropic/claude-opus-4-7', { thinking: { display: 'omitted' } }],
  [{ thinking_budget: 3500, max_tokens: 10_000 }, 'openai/gpt-5.5', { reasoning: { effort: 'low', summary: 'auto' } }],
  [{ reasoning_effort: 'minimal' }, 'openai/gpt-5.1', { reasoning: { effort: 'low' } }],
  [{ thinking: 'off' }, 'openai/gpt-5', { reasoning: { effort: 'minimal' } }],
  [{ thinking: 'off' }, 'openai/gpt-5.2', { reasoning_effort: 'none' }],
  [{ thinking: 'on' }, 'gemini/gemini-4-neon', thinking({ thinkingLevel: 'MEDIUM', includeThoughts: true })],
  [{ thinking_budget: 100 }, 'gemini/gemini-2.5-flash-lite', thinking({ thinkingBudget: 512 })],
  [
    { reasoning_effort: 'xhigh' },
    'deepseek/deepseek-flash',
    { thinking: { type: 'enabled' }, reasoning_effort: 'high' },
  ],
  [{ reasoning_effort: 'medium' }, 'xai/grok-3-mini', { reasoning_effort: 'high' }],
  [{ reasoning_effort: 'high' }, 'groq/qwen/qwen3-32b', { reasoning_effort: 'default', reasoning_format: 'parsed' }],
  [{ reasoning_effort: 'none' }, 'zai/glm-5.3', { reasoning_effort: 'low' }],
  [{ reasoning_effort: 'none' }, 'moonshot/kimi-k3', { thinking: { type: 'disabled' } }],
  [{ reasoning_effort: 'low' }, 'mistral/mistral-small-latest', { reasoning_effort: 'high' }],
  [{ reasoning_effort: 'low' }, 'cohere/command-a-reasoning-08-2025', { thinking: { token_budget: 4096 } }],
  [{ reasoning_effort: 'high' }, 'dashscope/qwen3-32b', { enable_thinking: false }],
  [
    { reasoning_effort: 'medium' },
    'bedrock/qwen.qwen3-32b-v1:0',
    { additionalModelRequestFields: { reasoning_config: 'high' } },
  ],
  [{ reasoning_effort: 'max' }, 'ollama/gpt-oss:20b', { think: 'high' }],
])('%j on %s gives %j', (settings, to, expected) => {
  expect(translated(chatRequest(settings), to).body).toMatchObject(expected);
});

test.each([
  'anthropic/claude-opus-5-5',
  'openai/gpt-6-sol',
  'gemini/gemini-3.1-pro',
  'deepseek/deepseek-flash',
  'ollama/qwen3',
])('nothing said stays nothing said on %s', (to) => {
  const { path, body } = translated(chatRequest(), to);
  expect(read(path, body).prompt.reasoning).toBeNull();
});

test('a higher effort never gives a lower budget', () => {
  const models = fc.constantFrom(
    'anthropic/claude-sonnet-4-5',
    'anthropic/claude-opus-4-1',
    'gemini/gemini-2.5-pro',
    'gemini/gemini-2.5-flash-lite',
    'dashscope/qwen-plus',
    'cohere/command-a-reasoning',
  );
  const rises = (to, max_tokens) => {
    const budgets = EFFORTS.map(
      (reasoning_effort) =>
        translated(chatRequest({ reasoning_effort, max_tokens }), to).prompt.reasoning.budget_tokens,
    );
    expect(budgets).toEqual(budgets.toSorted((a, b) => a - b));
    expect(budgets[0]).toBeGreaterThan(0);
  };
  fc.assert(
    fc.property(
      models,
      fc.option(fc.oneof(fc.integer({ min: 1, max: 2000 }), fc.integer({ min: 1, max: 200_000 }))),
      rises,
    ),
    { seed: 6, numRuns: 200 },
  );
});

test('an unknown model is treated like the newest of its family, unless config describes it', () => {
  const source = chatRequest({ reasoning_effort: 'max' });
  const guessed = translated(source, 'anthropic/claude-opus-9');
  expect([guessed.body.output_config.effort, guessed.changes[0].field]).toEqual(['max', 'model']);
  const described = translated(source, 'anthropic/claude-opus-9', {
    config: { models: { '*opus-9': { efforts: ['low', 'high'] } } },
  });
  expect([described.body.output_config.effort, described.changes[0].field]).toEqual(['high', 'reasoning.effort']);
});

test('tools take a new GPT to Responses, or to effort none where Chat is demanded', () => {
  const source = chatRequest({ tools: [{ type: 'function', function: { name: 'f' } }] });
  expect(translated(source, 'openai/gpt-5.4').format).toBe('openai-responses');
  expect(translated(source, 'openai/gpt-5.4', { format: 'openai-chat' }).body.reasoning_effort).toBe('none');
  expect(() => translated(source, 'openai/gpt-6-astra', { format: 'openai-chat' })).toThrow('openai-responses');
});

test.each([
  ['claude-opus-4-6', undefined, 'low', undefined, 'low'],
  ['claude-opus-4-5', undefined, 'low', undefined, 'low'],
  ['claude-opus-5', { type: 'disabled' }, 'max', { type: 'disabled' }, 'high'],
])("Claude's effort does not turn thinking on for %s", (model, given, effort, sent, fitted) => {
  const { body } = translated(
    { ...chatRequest({ thinking: given, output_config: { effort } }), path: '/v1/messages', provider: 'anthropic' },
    `anthropic/${model}`,
  );
  expect([body.thinking, body.output_config.effort]).toEqual([sent, fitted]);
});
