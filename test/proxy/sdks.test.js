import Anthropic from '@anthropic-ai/sdk';
import { GoogleGenAI } from '@google/genai';
import OpenAI from 'openai';
import { describe, expect, test } from 'vitest';
import { startProduct } from '../support/product.js';
import { anthropic, ask, chat, gemini, responses, SAID } from '../support/replies.js';
import { replyWith, startUpstream } from '../support/upstream.js';

const upstream = await startUpstream();
const product = await startProduct(upstream);
const apiKey = 'made-up-key-0123456789';
const openai = new OpenAI({ apiKey, baseURL: `${product.url}/openai/v1` });
const claude = new Anthropic({ apiKey, baseURL: `${product.url}/anthropic` });
const google = new GoogleGenAI({ apiKey, httpOptions: { baseUrl: `${product.url}/gemini` } });

async function joined(stream, textOf) {
  let text = '';
  for await (const event of await stream) text += textOf(event) ?? '';
  return text;
}

const toGpt = { model: 'gpt-5', input: 'Weather?' };
const toClaude = { ...ask('Weather?', 'claude-sonnet-4-5'), max_tokens: 99 };
const toGemini = { model: 'gemini-2.5-flash', contents: 'Weather?' };
const geminiText = (reply) => reply.candidates[0].content.parts.find((part) => !part.thought)?.text;

describe.each([
  [
    'OpenAI Chat',
    chat,
    async () => (await openai.chat.completions.create(ask())).choices[0].message.content,
    () =>
      joined(openai.chat.completions.create({ ...ask(), stream: true }), (chunk) => chunk.choices[0]?.delta.content),
  ],
  [
    'OpenAI Responses',
    responses,
    async () => (await openai.responses.create(toGpt)).output_text,
    () =>
      joined(openai.responses.create({ ...toGpt, stream: true }), (event) =>
        event.type === 'response.output_text.delta' ? event.delta : '',
      ),
  ],
  [
    'Anthropic',
    anthropic,
    async () => (await claude.messages.create(toClaude)).content[1].text,
    () => claude.messages.stream(toClaude).finalText(),
  ],
  [
    'Google',
    gemini,
    async () => geminiText(await google.models.generateContent(toGemini)),
    () => joined(google.models.generateContentStream(toGemini), geminiText),
  ],
])('the %s SDK', (_, reply, callWhole, callStreamed) => {
  test.each([false, true])('is answered and recorded, with stream=%s', async (stream) => {
    upstream.answer = replyWith(reply({ stream }));
    expect(await (stream ? callStreamed() : callWhole())).toBe(SAID.text);
    expect(upstream.seen.at(-1).rawHeaders.join()).toContain(apiKey);
    const record = await product.latest();
    expect(record).toMatchObject({
      stream,
      outcome: 'ok',
      text: SAID.text,
      reasoning: SAID.reasoning,
      tool_calls: [SAID.call],
      usage: SAID.usage,
    });
    expect(record.cost.total_usd).toBeGreaterThan(0);
    expect(JSON.stringify(record)).not.toContain(apiKey);
  });
});
