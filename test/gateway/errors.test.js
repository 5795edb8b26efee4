import { expect, test } from 'vitest';
import { kindOfError, waitIn } from '../../server/formats/error-kinds.ts';
import { startGateway } from '../support/gateway.js';
import { anthropic, ask, chat, chatChunk, sse } from '../support/replies.js';
import { replyWith, SSE_TYPE } from '../support/upstream.js';

const { call } = await startGateway({ gateway: { rest_after: 100 } });
const refusing = (status, message, headers) => replyWith({ error: { message } }, status, headers);
const SURFACES = {
  chat: (model, more) => ['/v1/chat/completions', { ...ask('Hi', model), ...more }],
  responses: (model, more) => ['/v1/responses', { model, input: 'Hi', ...more }],
  anthropic: (model, more) => ['/v1/messages', { ...ask('Hi', model), ...more }],
  gemini: (model, more) => [
    `/v1beta/models/${model}:${more?.stream ? 'streamGenerateContent?alt=sse' : 'generateContent'}`,
    { contents: [{ parts: [{ text: 'Hi' }] }] },
  ],
};

test.each([
  [400, 'prompt is too long: 250000 tokens > 200000 maximum', 'context_length'],
  [400, 'The input token count (1200000) exceeds the maximum number of tokens allowed (1048576).', 'context_length'],
  [400, 'ValidationException: Input is too long for requested model.', 'context_length'],
  [500, 'the request exceeds the available context size', 'context_length'],
  [400, 'max_tokens is too large: 64000. The context window is 8192.', 'invalid'],
  [413, 'Request too large on tokens per minute, please reduce the length', 'rate_limit'],
  [429, 'Too many tokens, please wait before trying again.', 'rate_limit'],
  [429, 'insufficient_quota', 'no_credit'],
  [400, 'Your credit balance is too low', 'no_credit'],
  [400, 'API key not valid.', 'bad_key'],
  [400, 'Incorrect API key provided', 'bad_key'],
  [429, 'engine_overloaded_error', 'overloaded'],
  [403, 'Your input was flagged by moderation', 'content_filter'],
  [400, 'The provided model identifier is invalid.', 'unavailable'],
  [400, 'messages: roles must alternate', 'invalid'],
])('%d "%s" is %s', (status, said, kind) => expect(kindOfError(said, status)).toBe(kind));

test('a wait is read from the words of an error', () => {
  expect(['{"retryDelay": "7s"}', 'Try again in 1m2.5s.', 'try again in 20ms', 'Later'].map(waitIn)).toEqual([
    7000,
    62_500,
    20,
    undefined,
  ]);
});

const TOO_LONG = refusing(400, 'Maximum context length is 131072 tokens, but you asked for 140000 tokens.');

test.each([
  ['chat', TOO_LONG, 400, /"code":"context_length_exceeded"/],
  ['anthropic', TOO_LONG, 400, /"prompt is too long: 140000 tokens > 131072 maximum/],
  ['gemini', TOO_LONG, 400, /input token count \(140000\) exceeds the maximum/],
  ['chat', refusing(400, 'API key not valid'), 401, /invalid_api_key/],
  ['gemini', refusing(401, 'Who are you?'), 400, /API_KEY_INVALID/],
  ['anthropic', refusing(503, 'Busy'), 529, /overloaded_error/],
  ['responses', refusing(529, 'Busy'), 503, /server_is_overloaded/],
  ['responses', refusing(429, 'Slow', { 'retry-after': '0' }), 429, /rate_limit_exceeded/],
  ['gemini', refusing(429, 'Try again in 0s'), 429, /"retryDelay":"0s"/],
  ['chat', refusing(400, 'Content Exists Risk'), 400, /content_policy_violation/],
])("a %s client is told in its own vendor's words (%#)", async (surface, answer, status, words) => {
  const got = await call(...SURFACES[surface]('deepseek/deepseek-v4-pro'), answer);
  expect([got.status, got.text]).toEqual([status, expect.stringMatching(words)]);
});

test('a Responses stream learns of an overflow where Codex looks for it', async () => {
  const { events } = await call(...SURFACES.responses('deepseek/deepseek-v4-pro', { stream: true }), TOO_LONG);
  expect(events).toMatchObject([
    { type: 'response.created' },
    { response: { error: { code: 'context_length_exceeded' } } },
  ]);
});

test('an error in mid-stream keeps its kind', async () => {
  const answer = async (_, response) => {
    response.writeHead(200, SSE_TYPE).write(sse([chatChunk({ content: 'Hel' })]).bytes);
    setTimeout(() => response.end(sse([{ error: { message: 'The engine is overloaded' } }]).bytes), 300);
  };
  const { text } = await call(...SURFACES.anthropic('deepseek/deepseek-v4-pro', { stream: true }), answer);
  expect(text).toContain('"type":"overloaded_error"');
});

test.each([
  [400, 'maximum context length is 8192 tokens', 2],
  [403, 'Your input was flagged', 1],
])('after %d "%s" there are %d attempts', async (status, message, attempts) => {
  const { seen } = await call(...SURFACES.chat('deepseek/a,groq/b'), refusing(status, message));
  expect(seen).toHaveLength(attempts);
});

test('a 429 rests one model, and tells its wait', async () => {
  const answer = (request, response) =>
    (request.json().model === 'big' ? refusing(429, 'Please try again in 50s') : replyWith(chat()))(request, response);
  const modelsTried = async () =>
    (await call(...SURFACES.chat('groq/big,groq/small'), answer)).seen.map((one) => one.json().model);
  expect([await modelsTried(), await modelsTried()]).toEqual([['big', 'small'], ['small']]);
  const { headers, text } = await call(...SURFACES.responses('groq/big'), answer);
  expect(text).toContain(`try again in ${headers['retry-after']}s`);
});

test.concurrent.each(Object.keys(SURFACES))(
  'a silent %s stream is kept alive, and can still fall back',
  async (surface) => {
    const { product, upstream } = await startGateway();
    const held = new Promise((resolve) => {
      upstream.answer = (request, response) =>
        request.url.includes('chat')
          ? resolve(() => refusing(500, 'Lost')(request, response))
          : replyWith(anthropic({ stream: true }))(request, response);
    });
    const [path, body] = SURFACES[surface]('deepseek/slow,anthropic/claude-sonnet-4-5', { stream: true });
    // The head comes only with a keep-alive, since the provider says nothing until it has come.
    const stream = await product.open(`/gateway${path}`, { body });
    (await held)();
    const text = Buffer.concat(await stream.toArray()).toString();
    expect(text).toContain('Let me');
    expect(text.match(/event: response.created/g)?.length).toBe(surface === 'responses' ? 1 : undefined);
  },
);

test.each([
  "Invalid schema for function 'get_rate_limit'",
  'tools.0.input_schema.properties.context_length: not allowed',
])('the names in "%s" decide nothing', async (message) => {
  const { status, json } = await call(...SURFACES.anthropic('deepseek/quoted'), refusing(400, message));
  expect([status, json().error.message]).toEqual([400, `deepseek/quoted: ${message}`]);
});

test('an overflow that is told as a sum keeps its limit', async () => {
  const answer = refusing(400, 'input length and `max_tokens` exceed context limit: 190000 + 20000 > 200000');
  expect((await call(...SURFACES.chat('deepseek/sum'), answer)).text).toContain('maximum context length is 200000');
});
