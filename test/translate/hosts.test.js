import { expect, test } from 'vitest';
import { usualId } from '../../server/catalog/host-ids.ts';
import { parseConfig } from '../../server/config/load.ts';
import { chatRequest, target, translated } from '../support/prompts.js';

const idOn = (provider, typed) => usualId(target(`${provider}/any`).provider, typed, parseConfig({}));

test.each([
  ['anthropic', 'claude-sonnet-4.5', 'claude-sonnet-4-5'],
  ['anthropic', 'Claude 4.5 Haiku', 'claude-haiku-4-5'],
  ['anthropic', 'anthropic/claude-3.5-haiku', 'claude-3-5-haiku-20241022'],
  ['anthropic', 'claude-sonnet-4', 'claude-sonnet-4-20250514'],
  ['anthropic', 'claude-opus-4-6[1m]', 'claude-opus-4-6'],
  ['anthropic', 'us.anthropic.claude-opus-4-5-20251101-v1:0', 'claude-opus-4-5-20251101'],
  ['bedrock', 'claude-opus-4.6', 'global.anthropic.claude-opus-4-6-v1'],
  ['bedrock', 'eu.anthropic.claude-opus-4-5-v1:0', 'eu.anthropic.claude-opus-4-5-20251101-v1:0'],
  ['bedrock', 'claude-3-5-sonnet-v2@20241022', 'us.anthropic.claude-3-5-sonnet-20241022-v2:0'],
  ['bedrock', 'nova-pro', 'us.amazon.nova-pro-v1:0'],
  ['bedrock', 'llama-3.3-70b', 'us.meta.llama3-3-70b-instruct-v1:0'],
  ['bedrock', 'deepseek-r1', 'us.deepseek.r1-v1:0'],
  ['vertex', 'claude-haiku-4-5', 'claude-haiku-4-5@20251001'],
  ['vertex', 'claude-4-sonnet', 'claude-sonnet-4@20250514'],
  ['vertex', 'gpt-oss-120b', 'openai/gpt-oss-120b-maas'],
  ['openrouter', 'claude-sonnet-4-5-20250929:online', 'anthropic/claude-sonnet-4.5:online'],
  ['openrouter', 'gpt-4.1', 'openai/gpt-4.1'],
  ['openai', 'GPT-4-1-mini', 'gpt-4.1-mini'],
  ['gemini', 'google/gemini-3.1-pro', 'gemini-3.1-pro-preview'],
  ['groq', 'llama-3.3-70b', 'llama-3.3-70b-versatile'],
  ['mistral', 'mistral-large', 'mistral-large-latest'],
  ['cohere', 'command-a', 'command-a-03-2025'],
])('%s has %s as %s', (provider, typed, id) => {
  expect([idOn(provider, typed), idOn(provider, id)]).toEqual([id, id]);
});

test.each([
  ['anthropic', 'claude-3-7-sonnet-latest'],
  ['anthropic', 'claude-opus-9-preview'],
  ['bedrock', 'arn:aws:bedrock:us-east-1:1:inference-profile/us.anthropic.claude-opus-4-7'],
  ['bedrock', 'amazon.nova-pro-v1:0'],
  ['azure', 'GPT-4-1'],
  ['openai', 'gpt-4o-2024-08-06'],
  ['openai', 'ft:gpt-4.1'],
  ['mistral', 'mistral-large-2411'],
])('%s is sent %s as it is', (provider, typed) => expect(idOn(provider, typed)).toBe(typed));

test.each([
  ['openai/gpt-4o-mini', 64_000, 16_384],
  ['cohere/command-a-03-2025', 64_000, 8000],
  ['groq/llama-3.3-70b-versatile', 64_000, 32_768],
  ['groq/brand-new', 64_000, undefined],
  ['groq/brand-new', 500, 500],
  ['groq/described', 64_000, 20_000],
])("%s takes another model's cap of %d as %s", (name, max_tokens, cap) => {
  const config = { models: { described: { max_output: 20_000 } } };
  const { body, changes } = translated(chatRequest({ max_tokens }), name, { config });
  expect(body.max_tokens ?? body.max_completion_tokens).toBe(cap);
  expect(changes.some(({ field }) => field === 'max_tokens')).toBe(cap !== max_tokens);
});
