/** A loopback server that answers like a provider. */
import { randomBytes } from 'node:crypto';
import { once } from 'node:events';
import http from 'node:http';
import type { AddressInfo } from 'node:net';
import { buffer } from 'node:stream/consumers';
import { setTimeout as pause } from 'node:timers/promises';
import { readRequest } from '../formats/index.js';
import type { Prompt, Spoken } from '../formats/model.js';
import { answerText } from '../formats/parts.js';
import type { Ending, StreamWriter } from '../formats/reply-writer.js';
import { estimateParts } from '../record/estimate-tokens.js';
import { lookUp } from '../support/json.js';
import { PromptCache } from './prompt-cache.js';
import { FALLBACK, SCRIPTS, type Script } from './scripts.js';
import { ticketStep } from './tickets.js';

const JSON_TYPE = { 'content-type': 'application/json' };
/** How much more a model reasons than it shows. */
const DEPTHS: Record<string, number> = { minimal: 1, low: 3, medium: 9, high: 24, xhigh: 45, max: 70 };

const token = (bytes: number) => randomBytes(bytes).toString('base64');

export async function startSimulator(provider: string): Promise<{ url: string; close(): void }> {
  const cache = new PromptCache(provider === 'anthropic');
  const server = http.createServer((request, response) =>
    answer(provider, cache, request, response).catch(() => response.destroy()),
  );
  await once(server.listen(0, '127.0.0.1'), 'listening');
  return {
    url: `http://127.0.0.1:${(server.address() as AddressInfo).port}`,
    close: () => server.close().closeAllConnections(),
  };
}

async function answer(
  provider: string,
  cache: PromptCache,
  request: http.IncomingMessage,
  response: http.ServerResponse,
): Promise<unknown> {
  const { format, prompt } = readRequest(request.method ?? '', request.url ?? '', await buffer(request));
  const writer = format.writeReply;
  if (!writer)
    return response.writeHead(404, JSON_TYPE).end('{"error":{"message":"The demo does not simulate this route."}}');
  const status = prompt.model?.endsWith('-overloaded') ? 529 : Number(request.headers['x-demo-status']);
  if (status) {
    const failure = {
      type: status === 429 ? 'rate_limit_error' : 'server_error',
      message: status === 429 ? 'Rate limit reached. Try again in 20 s.' : 'The model is overloaded.',
    };
    return response.writeHead(status, JSON_TYPE).end(JSON.stringify(writer.error(failure, status)));
  }
  const asked = answerText(prompt.turns[0]?.parts ?? []);
  const script: Script | undefined = Object.values(SCRIPTS).find(({ question }) => asked.includes(question));
  const { parts, ending } = compose(provider, prompt, script, format.name === 'openai-responses');
  Object.assign(ending.usage, cache.count(prompt));
  const head = {
    id: randomBytes(8).toString('hex'),
    model: prompt.model ?? 'unknown',
    reasoningContent: provider === 'deepseek',
  };
  await pause(150 + Math.random() * 350);
  if (!prompt.stream) return response.writeHead(200, JSON_TYPE).end(JSON.stringify(writer.whole(head, parts, ending)));
  return speak(
    writer.stream(head),
    response.writeHead(200, { 'content-type': 'text/event-stream' }),
    parts,
    ending,
    script?.paceMs ?? 12,
  );
}

function compose(
  provider: string,
  prompt: Prompt,
  script: Script | undefined,
  isResponses: boolean,
): { parts: Spoken[]; ending: Ending } {
  const { model = '', reasoning: asked } = prompt;
  const step =
    ticketStep(answerText(prompt.turns[0]?.parts ?? []), model) ??
    script?.steps[prompt.turns.filter(({ role }) => role === 'assistant').length] ??
    FALLBACK;
  const thinks = asked?.enabled ?? !/gpt-4|claude.*-4/.test(model);
  const thought: Spoken[] = [];
  if (thinks && provider !== 'openai')
    thought.push({
      type: 'reasoning',
      text: step.reasoning,
      signature: provider === 'anthropic' ? token(60) : undefined,
    });
  else if (thinks && isResponses)
    thought.push({ type: 'reasoning', text: asked ? step.reasoning : '', encrypted: token(240) });
  const text = step.answers?.[(model.length + (asked?.effort?.length ?? 0)) % step.answers.length];
  const calls = (step.calls ?? []).map(
    (call, index): Spoken => ({
      type: 'tool_call',
      id: `call_${randomBytes(6).toString('hex')}`,
      name: call.name,
      arguments: JSON.stringify(call.arguments),
      signature: provider === 'gemini' && thinks && !index ? token(60) : undefined,
    }),
  );
  const said: Spoken[] = text ? [{ type: 'text', text }] : calls;
  const reasoning = thinks ? Math.round((step.reasoning.length / 4) * (lookUp(DEPTHS, asked?.effort) ?? 6)) : 0;
  return {
    parts: [...thought, ...said],
    ending: { finish: text ? 'stop' : 'tool_calls', usage: { reasoning, output: reasoning + estimateParts(said) } },
  };
}

async function speak(
  writer: StreamWriter,
  response: http.ServerResponse,
  parts: Spoken[],
  ending: Ending,
  paceMs: number,
): Promise<void> {
  response.write(writer.start());
  for (const part of parts) {
    response.write(writer.open(part.type === 'tool_call' ? { ...part, arguments: '' } : { ...part, text: '' }));
    for (const word of (part.type === 'tool_call' ? part.arguments : part.text).match(/\s*\S+/g) ?? []) {
      if (response.destroyed) return;
      response.write(writer.add(part, word));
      await pause(paceMs);
    }
    response.write(writer.close(part));
  }
  response.end(writer.finish(ending));
}
