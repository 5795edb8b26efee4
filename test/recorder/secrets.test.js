import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { isSecretName } from '../../server/record/redact.ts';
import { startProduct, tapline } from '../support/product.js';
import { scratchLog } from '../support/records.js';
import { anthropic, ask, chatChunk, chatReply, sse } from '../support/replies.js';
import { replyWith, startUpstream } from '../support/upstream.js';

const SECRET = 'made-up/secret-0123456789';
const FROM_ENVIRONMENT = 'gsk_made_up_0123456789';
const CHAT = '/openai/v1/chat/completions';
const upstream = await startUpstream();
const product = await startProduct(upstream, { env: { GROQ_API_KEY: FROM_ENVIRONMENT } });
const MCP = { ...ask(), mcp_servers: [{ name: 'm', authorization_token: SECRET }] };
const tools = [{ type: 'mcp', authorization: SECRET, headers: { 'X-Team': `${SECRET}2` } }];

test.each([
  ['/anthropic/v1/messages', MCP, anthropic()],
  ['/openai/v1/responses', { input: 'Hi', tools }, sse([{ type: 'response.completed', response: { tools } }])],
  [CHAT, { ...ask(), data_sources: [{ parameters: { authentication: { key: SECRET } } }] }, chatReply('Yes')],
  ['/openai/v1/realtime/sessions', {}, { client_secret: { value: SECRET } }],
  [
    '/anthropic/v1/oauth/token',
    `grant_type=refresh_token&refresh_token=${encodeURIComponent(SECRET)}`,
    { access_token: '23456789' },
  ],
])('the credentials in %s are forwarded, and not stored (%#)', async (path, body, reply) => {
  expect(JSON.stringify(await product.call(path, body, replyWith(reply)))).not.toContain('23456789');
  expect(`${upstream.seen.at(-1).body}`).toBe(typeof body === 'string' ? body : JSON.stringify(body));
});

test("a tool's argument that only shares a name with one is kept", async () => {
  const messages = [
    { role: 'assistant', content: [{ type: 'tool_use', id: 'a', name: 'f', input: { password: 'swordfish' } }] },
  ];
  expect((await product.call('/anthropic/v1/messages', { messages }, replyWith(anthropic()))).request.body).toContain(
    'swordfish',
  );
});

test('every key that Tapline knows is masked, whole or in pieces', async () => {
  const { key } = (await product.send('/api/keys', { body: { name: 'a' } })).json();
  const seenEarlier = 'sk-seen-in-another-call-9876';
  await product.call(CHAT, ask(), replyWith(chatReply('Yes')), { authorization: `Bearer ${seenEarlier}` });
  const pieces = `It is ${FROM_ENVIRONMENT}.`.match(/.{1,5}/g).map((content) => chatChunk({ content }));
  const record = await product.call(CHAT, ask(`${key} and ${seenEarlier}`), replyWith(sse(pieces)));
  expect(record.text).toMatch(/^It is \*+\.$/);
  expect(JSON.parse(record.request.body).messages[0].content).toMatch(/^\*+ and \*+$/);
});

test('names are matched in any spelling', () => {
  const names = ['apiKey', 'API.KEY', 'auth[key]', 'api%5Fkey', 'x-authtoken', 'clientSecret'];
  expect([...names, 'pageToken', 'monkey', 'idempotencyKey', 'x-ratelimit-limit-tokens'].filter(isSecretName)).toEqual(
    names,
  );
});

test('a replay that needs a masked field says so', async () => {
  const { id } = await product.call('/anthropic/v1/messages', MCP, replyWith(anthropic()));
  const replay = (body) => product.send(`/api/records/${id}/replay`, { body });
  const named = expect.stringContaining('mcp_servers[0].authorization_token');
  expect((await replay({ provider: 'anthropic', dry_run: true })).json().problem).toEqual(named);
  expect(await replay({ provider: 'anthropic' })).toMatchObject({ status: 422, text: named });
  expect((await replay({ provider: 'groq', model: 'other' })).status).toBe(200);
});

test('a reindex masks what was stored, and leaves no trace of it in the index', async () => {
  const { data, put, log } = scratchLog();
  put('/anthropic/v1/messages', { ...MCP, ...ask(`Use ${FROM_ENVIRONMENT}`) }, anthropic());
  log.db.$client.close();
  await tapline(['reindex', '--data', data], { env: { GROQ_API_KEY: FROM_ENVIRONMENT } });
  expect((await tapline(['export', '--data', data])).stdout).toMatch(/^(?!.*0123456789).*Use \*+/);
  expect(readFileSync(join(data, 'tapline.db'), 'latin1')).not.toContain('0123456789');
});

test('a header of an MCP server is masked only where it is that header', async () => {
  const headers = { 'X-Role': 'user', 'X-Team': 'the-production-workspace' };
  const server_url = `https://example.com/mcp?api_key=${SECRET}`;
  const input = [{ role: 'user', content: 'Open the-production-workspace' }];
  const { request } = await product.call(
    '/openai/v1/responses',
    { input, tools: [{ headers, server_url }] },
    replyWith({}),
  );
  expect(JSON.parse(request.body)).toEqual({
    input,
    tools: [
      { headers: { 'X-Role': 'user', 'X-Team': '*'.repeat(24) }, server_url: expect.stringMatching(/api_key=\*+$/) },
    ],
  });
});

test("a split key is masked under Go's escapes, and where an event repeats its text", async () => {
  const events = `<${FROM_ENVIRONMENT}>`.match(/.{1,6}/g).map((token) => ({ ...chatChunk({ content: token }), token }));
  const bytes = `${sse(events).bytes}`.replaceAll('<', '\\u003c').replaceAll('>', '\\u003e');
  const { response } = await product.call(CHAT, ask(), replyWith({ type: 'text/event-stream', bytes }));
  expect(response.body).not.toMatch(/gsk|de_up|01234|789/);
});

const likely = (token) => ({ token, logprob: -1, bytes: [...Buffer.from(token)] });
const spelled = (text) => text.match(/.{1,4}/g).map((token) => ({ ...likely(token), top_logprobs: [likely(token)] }));
const withLogprobs = (reply, content) => ({ ...reply, choices: [{ ...reply.choices[0], logprobs: { content } }] });

test.each([
  ['a whole reply', CHAT, (text) => withLogprobs(chatReply(text), spelled(text))],
  [
    "vLLM's prompt",
    CHAT,
    (text) => ({
      ...chatReply(text),
      prompt_logprobs: spelled(text).map(({ token, bytes }) => ({ 1: { decoded_token: token, bytes } })),
    }),
  ],
  ['a stream', CHAT, (text) => sse(spelled(text).map((one) => withLogprobs(chatChunk({ content: one.token }), [one])))],
  [
    'Responses',
    '/openai/v1/responses',
    (text) => ({ output: [{ type: 'message', content: [{ type: 'output_text', text, logprobs: spelled(text) }] }] }),
  ],
  [
    'Gemini',
    '/gemini/v1beta/models/gemini-2.5-flash:generateContent',
    (text) => ({
      candidates: [{ content: { parts: [{ text }] }, logprobsResult: { chosenCandidates: spelled(text) } }],
    }),
  ],
])('log probabilities do not spell a key again, and are otherwise kept: %s', async (_, path, replyOf) => {
  const record = await product.call(path, ask(), replyWith(replyOf(`é"] ${FROM_ENVIRONMENT}`)));
  expect(record.text).toMatch(/^é"] \*+$/);
  expect(record.response.body).not.toMatch(/gsk_|103,115,107/);
  expect((await product.call(path, ask(), replyWith(replyOf('gsk_ is a prefix')))).response.body).toContain(
    '103,115,107',
  );
});

const tokensOf = (text) => text.match(/.{1,4}/g);
const asJson = (text) => ({ type: 'application/json', bytes: Buffer.from(text) });
// Written as text, since the order of the ids matters and an object would sort them.
const promptLogprobs = (text) =>
  asJson(
    `{"choices":[],"prompt_logprobs":[null,${tokensOf(text).map((token) => `{"90":{"decoded_token":"${token}"},"7":{"decoded_token":"x"}}`)}]}`,
  );

test.each([
  ['Chat', (text) => withLogprobs(chatReply('Yes'), spelled(text))],
  ['a stream', (text) => sse(spelled(text).map((one) => withLogprobs(chatChunk({}), [one])))],
  ['completions', (text) => ({ choices: [{ text: 'Yes', logprobs: { text_offset: [0], tokens: tokensOf(text) } }] })],
  ["vLLM's prompt", promptLogprobs],
  ['a refusal', (text) => ({ choices: [{ logprobs: { content: [], refusal: spelled(text) } }] })],
  [
    'two choices',
    (text) =>
      sse(
        spelled(text).flatMap((one) =>
          [one, likely('no')].map((said, index) => ({
            choices: [{ index, delta: {}, logprobs: { content: [said] } }],
          })),
        ),
      ),
  ],
  [
    'ids and bytes',
    (text) =>
      withLogprobs(
        chatReply('Yes'),
        spelled(text).map((one) => ({ ...one, token: 'token_id:7' })),
      ),
  ],
])('a key that only log probabilities spell is not stored: %s', async (name, replyOf) => {
  const own = `gsk_own-${name.length}-0123456789abc`;
  const bodyAfter = async (text) =>
    (await product.call(CHAT, ask(), replyWith(replyOf(text)), { 'x-session-token': own })).response.body;
  for (const key of [FROM_ENVIRONMENT, own]) expect(await bodyAfter(key)).not.toContain('gsk_');
  expect(await bodyAfter('gsk_ is a prefix')).toContain('gsk_');
});

test('log probabilities that are cut short go if the prompt held a key', async () => {
  const bodyAfter = async (text) => {
    const cut = asJson(`${promptLogprobs(`${text} and more`).bytes}`.slice(0, -20));
    return (await product.call(CHAT, ask(text), replyWith(cut), { 'x-session-token': 'gsk_of_this_call_alone' }))
      .response.body;
  };
  for (const key of [FROM_ENVIRONMENT, 'gsk_of_this_call_alone']) expect(await bodyAfter(key)).not.toContain('gsk_');
  expect(await bodyAfter(`gsk_ ${'*'.repeat(60)}`)).toContain('gsk_');
});

test('a scrubbed export leaves out log probabilities that spell a well-known key', async () => {
  const { data, put } = scratchLog();
  put(CHAT, ask(), promptLogprobs(`ghp_${'aB3dE6'.repeat(6)}`));
  const { stdout, stderr } = await tapline(['export', '--scrub', '--data', data]);
  expect([stdout.includes('prompt_logprobs'), stdout.includes('ghp_'), stderr]).toEqual([
    true,
    false,
    'Masked 1 key.\n',
  ]);
});

const chatChoice = (index, content) => ({ choices: [{ index, delta: { content } }] });
test.each([
  [CHAT, { n: 2 }, chatChoice],
  ['/openai/v1/completions', { n: 2, prompt: 'Hi' }, (index, text) => ({ choices: [{ index, text }] })],
  [
    '/gemini/v1beta/models/gemini-2.5-flash:streamGenerateContent?alt=sse',
    { generationConfig: { candidateCount: 2 } },
    (index, text) => ({ candidates: [{ index, content: { parts: [{ text }] } }] }),
  ],
])('a split key is masked in every choice of %s', async (path, settings, event) => {
  for (const firstSays of [(piece) => piece, () => 'no']) {
    const pieces = FROM_ENVIRONMENT.match(/.{1,6}/g);
    const events = pieces.flatMap((piece) => [event(1, piece), event(0, firstSays(piece))]);
    const { text, response } = await product.call(path, { ...ask(), ...settings }, replyWith(sse(events)));
    expect(text).toMatch(/^(\*+|(no)+)$/);
    expect(pieces.filter((piece) => response.body.includes(piece))).toEqual([]);
  }
});
