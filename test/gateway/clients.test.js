import { createAnthropic } from '@ai-sdk/anthropic';
import { createGoogleGenerativeAI } from '@ai-sdk/google';
import { createOpenAI } from '@ai-sdk/openai';
import Anthropic from '@anthropic-ai/sdk';
import { GoogleGenAI } from '@google/genai';
import { ChatOpenAI } from '@langchain/openai';
import { streamText } from 'ai';
import Groq from 'groq-sdk';
import OpenAI, { AzureOpenAI } from 'openai';
import { expect, test } from 'vitest';
import { startGateway } from '../support/gateway.js';
import { ask, chatChunk, chatReply, sse } from '../support/replies.js';
import { replyWith } from '../support/upstream.js';

const { product, upstream, call } = await startGateway();
const answer = (request, response) =>
  replyWith(request.json().stream ? sse([chatChunk({ content: 'Yes' }, 'stop')]) : chatReply('Yes'))(request, response);
const [baseURL, apiKey, model] = [`${product.url}/gateway`, 'unused', 'groq/openai/gpt-oss-120b'];
const chatWith = async (client) => (await client.chat.completions.create(ask('Hi', model))).choices[0].message.content;
const viaAiSdk = (create, path) =>
  streamText({ model: create({ baseURL: baseURL + path, apiKey })(model), prompt: 'Hi' }).text;
const google = (apiVersion) => new GoogleGenAI({ apiKey, httpOptions: { baseUrl: baseURL, apiVersion } }).models;
const azure = () => new AzureOpenAI({ endpoint: baseURL, apiKey, apiVersion: '2025-04-01-preview' });

const CLIENTS = {
  'openai, with no /v1': () => chatWith(new OpenAI({ baseURL, apiKey })),
  AzureOpenAI: () => chatWith(azure()),
  'AzureOpenAI on Responses': async () => (await azure().responses.create({ model, input: 'Hi' })).output_text,
  'groq-sdk': () => chatWith(new Groq({ baseURL, apiKey })),
  '@anthropic-ai/sdk, with /v1 twice': async () =>
    (await new Anthropic({ baseURL: `${baseURL}/v1`, apiKey }).messages.create({ ...ask('Hi', model), max_tokens: 9 }))
      .content[0].text,
  '@google/genai under /v1': async () => (await google('v1').generateContent({ model, contents: 'Hi' })).text,
  '@ai-sdk/google': () => viaAiSdk(createGoogleGenerativeAI, '/v1beta'),
  '@ai-sdk/anthropic': () => viaAiSdk(createAnthropic, ''),
  '@ai-sdk/openai': () => viaAiSdk(createOpenAI, '/v1'),
  '@langchain/openai': async () =>
    (await new ChatOpenAI({ model, apiKey, configuration: { baseURL } }).invoke('Hi')).content,
};

test.each(Object.keys(CLIENTS))('%s reaches a model whose name has slashes', async (name) => {
  upstream.answer = answer;
  expect(await CLIENTS[name]()).toBe('Yes');
  expect(upstream.seen.at(-1).json().model).toBe('openai/gpt-oss-120b');
});

test("Google's SDK can count and list", async () => {
  expect((await google('v1beta').countTokens({ model, contents: 'Hello there' })).totalTokens).toBeGreaterThan(0);
  expect((await google('v1').list()).page[0].name).toMatch(/^models\//);
});

test('cache writes are told by their lifetimes', async () => {
  const cache_creation = { ephemeral_5m_input_tokens: 10, ephemeral_1h_input_tokens: 20 };
  const usage = { input_tokens: 1, output_tokens: 1, cache_creation_input_tokens: 30, cache_creation };
  const reply = { type: 'message', content: [], stop_reason: 'end_turn', usage };
  for (const path of ['/chat/completions', '/responses'])
    expect((await call(path, { ...ask('Hi', 'claude-opus-4-6'), input: 'Hi' }, reply)).json().usage).toMatchObject({
      cache_creation,
    });
});
