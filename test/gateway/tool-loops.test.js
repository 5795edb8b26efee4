import Anthropic from '@anthropic-ai/sdk';
import { GoogleGenAI } from '@google/genai';
import OpenAI from 'openai';
import { describe, expect, test } from 'vitest';
import { startProduct } from '../support/product.js';
import {
  ANTHROPIC_CONTENT,
  anthropic,
  chat,
  chatChunk,
  GEMINI_PARTS,
  gemini,
  RESPONSES_OUTPUT,
  responses,
  SAID,
  sse,
} from '../support/replies.js';
import { replyWith, startUpstream } from '../support/upstream.js';

const ANSWER = 'It is sunny.';
const stream = true;

/** Each provider calls a tool, and then answers only if its own reasoning comes back untouched with the result. */
const PROVIDERS = {
  'anthropic/claude-opus-5-5': {
    replies: [anthropic({ stream }), anthropic({ stream, content: ANSWER })],
    history: ({ messages }) => messages[1]?.content,
    check: ([thinking]) => expect(thinking).toEqual(ANTHROPIC_CONTENT[0]),
  },
  'openai/gpt-6-sol': {
    replies: [
      responses({ stream }),
      responses({ stream, output: [{ ...RESPONSES_OUTPUT[1], content: [{ type: 'output_text', text: ANSWER }] }] }),
    ],
    history: ({ input }) => input[1],
    check: (item) => expect(item).toEqual(RESPONSES_OUTPUT[0]),
  },
  'gemini/gemini-3.1-pro-preview': {
    replies: [gemini({ stream }), gemini({ stream, parts: [{ text: ANSWER }] })],
    history: ({ contents }) => contents[1]?.parts,
    check: (parts) =>
      expect(parts.find((part) => part.functionCall).thoughtSignature).toBe(GEMINI_PARTS[2].thoughtSignature),
  },
  'deepseek/deepseek-v4-pro': {
    replies: [chat({ stream }), sse([chatChunk({ content: ANSWER }, 'stop')], { done: true })],
    history: ({ messages }) => messages[1],
    check: (message) => expect(message.reasoning_content).toBe(SAID.reasoning),
  },
};

const strict =
  ({ replies, history, check }) =>
  (request, response) => {
    const earlier = history(request.json());
    try {
      if (earlier) check(earlier);
      if (earlier) expect(`${request.body}`).toContain('Sun, 20 degrees');
      replyWith(replies[earlier ? 1 : 0])(request, response);
    } catch (error) {
      replyWith({ error: { message: `Bad signature: ${error.message}` } }, 400)(request, response);
    }
  };

const providers = {};
for (const [name, provider] of Object.entries(PROVIDERS))
  providers[name.split('/')[0]] = (await startUpstream(strict(provider))).url;
const env = { OPENAI_API_KEY: 'k', ANTHROPIC_API_KEY: 'k', GEMINI_API_KEY: 'k', DEEPSEEK_API_KEY: 'k' };
// The second step goes to another process, so that only what the client carried can help it.
const gateways = await Promise.all(
  [0, 1].map(async () => `${(await startProduct(await startUpstream(), { env, config: { providers } })).url}/gateway`),
);

const apiKey = 'unused';
const schema = { type: 'object', properties: { city: { type: 'string' } } };
const RESULT = 'Sun, 20 degrees';
const openai = (step) => new OpenAI({ apiKey, baseURL: `${gateways[step]}/v1`, maxRetries: 0 });
const chatSettings = {
  reasoning_effort: 'high',
  tools: [{ type: 'function', function: { name: 'weather', parameters: schema } }],
};

/** Each runs both steps, and returns the reasoning and call that it saw, and the answer. */
const CLIENTS = {
  async 'OpenAI Chat'(model) {
    const messages = [{ role: 'user', content: 'Weather?' }];
    const first = openai(0).chat.completions.stream({ model, messages, ...chatSettings });
    const deltas = [];
    for await (const chunk of first) deltas.push(chunk.choices[0].delta);
    expect(deltas.filter((delta) => delta.content && (delta.reasoning || delta.reasoning_details))).toEqual([]);
    const { content, tool_calls } = await first.finalMessage();
    const reasoning_details = deltas.flatMap((delta) => delta.reasoning_details ?? []);
    messages.push(
      { role: 'assistant', content, tool_calls, reasoning_details },
      { role: 'tool', tool_call_id: tool_calls[0].id, content: RESULT },
    );
    const answer = await openai(1)
      .chat.completions.stream({ model, messages, ...chatSettings })
      .finalContent();
    return [deltas.map((delta) => delta.reasoning).join(''), JSON.parse(tool_calls[0].function.arguments), answer];
  },
  async 'OpenAI Responses'(model) {
    const input = [{ role: 'user', content: 'Weather?' }];
    const step = (n) =>
      openai(n)
        .responses.stream({
          model,
          input,
          reasoning: { effort: 'high' },
          tools: [{ type: 'function', name: 'weather', parameters: schema }],
        })
        .finalResponse();
    const { output } = await step(0);
    const call = output.find(({ type }) => type === 'function_call');
    input.push(...output, { type: 'function_call_output', call_id: call.call_id, output: RESULT });
    return [output[0].summary[0].text, JSON.parse(call.arguments), (await step(1)).output.at(-1).content[0].text];
  },
  async Anthropic(model) {
    const messages = [{ role: 'user', content: 'Weather?' }];
    const settings = {
      model,
      max_tokens: 4000,
      thinking: { type: 'enabled', budget_tokens: 2000 },
      tools: [{ name: 'weather', input_schema: schema }],
    };
    const step = (n) =>
      new Anthropic({ apiKey, baseURL: gateways[n], maxRetries: 0 }).messages
        .stream({ ...settings, messages })
        .finalMessage();
    const { content, stop_reason, usage } = await step(0);
    expect([stop_reason, usage.input_tokens, usage.output_tokens]).toEqual(['tool_use', 120, 30]);
    messages.push(
      { role: 'assistant', content },
      { role: 'user', content: [{ type: 'tool_result', tool_use_id: content.at(-1).id, content: RESULT }] },
    );
    return [content[0].thinking, content.at(-1).input, (await step(1)).content[0].text];
  },
  async Google(model) {
    const contents = [{ role: 'user', parts: [{ text: 'Weather?' }] }];
    const config = {
      thinkingConfig: { thinkingLevel: 'HIGH', includeThoughts: true },
      tools: [{ functionDeclarations: [{ name: 'weather', parametersJsonSchema: schema }] }],
    };
    async function step(n) {
      const parts = [];
      const client = new GoogleGenAI({ apiKey, httpOptions: { baseUrl: gateways[n] } });
      for await (const chunk of await client.models.generateContentStream({ model, contents, config }))
        parts.push(...chunk.candidates[0].content.parts);
      return parts;
    }
    const textOf = (parts, thought) =>
      parts
        .filter((part) => part.thought === thought)
        .map(({ text }) => text)
        .join('');
    const parts = await step(0);
    contents.push(
      { role: 'model', parts },
      { role: 'user', parts: [{ functionResponse: { name: 'weather', response: { output: RESULT } } }] },
    );
    return [textOf(parts, true), parts.find((part) => part.functionCall).functionCall.args, textOf(await step(1))];
  },
};

describe.each(Object.keys(PROVIDERS))('a streamed tool loop on %s', (model) => {
  test.each(Object.keys(CLIENTS))('works from the %s SDK', async (client) => {
    expect(await CLIENTS[client](model)).toEqual([SAID.reasoning, SAID.call.arguments, ANSWER]);
  });

  test('works for a client that drops all reasoning, but only where the gateway remembers it', async () => {
    const messages = [{ role: 'user', content: 'Weather?' }];
    const ask = (step) =>
      openai(step)
        .chat.completions.stream({ model, messages, ...chatSettings })
        .finalMessage();
    const { content, tool_calls } = await ask(0);
    messages.push(
      { role: 'assistant', content, tool_calls },
      { role: 'tool', tool_call_id: tool_calls[0].id, content: RESULT },
    );
    await expect(ask(1)).rejects.toThrow('Bad signature');
    expect((await ask(0)).content).toBe(ANSWER);
  });
});
