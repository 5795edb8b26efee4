import { once } from 'node:events';
import fc from 'fast-check';
import { expect, test } from 'vitest';
import { Sequencer } from '../../server/gateway/sequencer.ts';
import { browserTest, expectAccessible, sees } from '../support/browser.js';
import { startProduct, until } from '../support/product.js';
import { recordOf } from '../support/records.js';
import {
  anthropic,
  anthropicEvents,
  ask,
  chat,
  chatReply,
  cohere,
  converse,
  gemini,
  ollama,
  responses,
  SAID,
  sse,
} from '../support/replies.js';
import { replyWith, SSE_TYPE, startUpstream } from '../support/upstream.js';

const upstream = await startUpstream();
const env = Object.fromEntries(
  ['OPENAI', 'ANTHROPIC', 'GEMINI', 'DEEPSEEK', 'BEDROCK', 'COHERE'].map((name) => [
    `${name}_API_KEY`,
    `${name}-key-0123456789abcdef`,
  ]),
);
const product = await startProduct(upstream, {
  env,
  config: { models: { 'deepseek-flash': { context_window: 3000 } } },
});
const CHAT = '/gateway/v1/chat/completions';
const CLAUDE = 'anthropic/claude-sonnet-4-5';

function send(path, body, answer, headers) {
  upstream.answer = answer;
  return product.send(path, { body, headers });
}

const SURFACES = {
  chat: (model, stream) => [CHAT, { ...ask('Weather?', model), reasoning: {}, stream }],
  responses: (model, stream) => ['/gateway/v1/responses', { model, input: 'Weather?', stream }],
  anthropic: (model, stream) => ['/gateway/v1/messages', { ...ask('Weather?', model), max_tokens: 99, stream }],
  gemini: (model, stream) => [
    `/gateway/v1beta/models/${model}:${stream ? 'streamGenerateContent' : 'generateContent'}`,
    { contents: [{ parts: [{ text: 'Weather?' }] }] },
  ],
};
const TARGETS = {
  'openai/gpt-5': responses,
  [CLAUDE]: anthropic,
  'gemini/gemini-2.5-flash': gemini,
  'deepseek/deepseek-v4-pro': chat,
  'bedrock/us.anthropic.claude-sonnet-4-5-20250929-v1:0': converse,
  'cohere/command-a': cohere,
  'ollama/qwen3': ollama,
};

test.each(Object.keys(SURFACES).flatMap((surface) => Object.keys(TARGETS).map((model) => [surface, model])))(
  '%s reaches %s, whole and streamed',
  async (surface, model) => {
    for (const stream of [false, true]) {
      const [path, body] = SURFACES[surface](model, stream);
      const { headers, bytes } = await send(path, body, replyWith(TARGETS[model]({ stream })));
      expect(recordOf(path, body, { type: headers['content-type'], bytes })).toMatchObject({
        text: SAID.text,
        reasoning: SAID.reasoning,
        tool_calls: [SAID.call],
        usage: SAID.usage,
        finish_reason: 'tool_calls',
      });
    }
  },
);

test("the caller's key stays behind, and cache marks and counts get through", async () => {
  const body = {
    ...ask([{ type: 'text', text: 'Long', cache_control: { type: 'ephemeral' } }], `${CLAUDE}:thinking`),
    max_tokens: 10_000,
  };
  const usage = {
    input_tokens: 5,
    cache_read_input_tokens: 100,
    cache_creation_input_tokens: 20,
    output_tokens: 9,
    output_tokens_details: { thinking_tokens: 4 },
  };
  const reply = (await send(CHAT, body, replyWith(anthropic({ usage })), { authorization: 'Bearer mine' })).json();
  const seen = upstream.seen.at(-1);
  expect([seen.headers.authorization, seen.headers['x-api-key']]).toEqual([undefined, env.ANTHROPIC_API_KEY]);
  expect(seen.json()).toMatchObject({
    model: 'claude-sonnet-4-5',
    thinking: { budget_tokens: 8000 },
    messages: [{ content: [{ cache_control: { type: 'ephemeral' } }] }],
  });
  expect(reply.usage).toMatchObject({
    prompt_tokens: 125,
    prompt_tokens_details: { cached_tokens: 100, cache_write_tokens: 20 },
    completion_tokens_details: { reasoning_tokens: 4 },
  });
  expect(reply.choices[0].message.reasoning_details).toMatchObject([
    { type: 'reasoning.text', text: SAID.reasoning, signature: 'signed-by-anthropic' },
  ]);
  expect(reply.choices[0].message).not.toHaveProperty('reasoning_content');
});

test('excluded reasoning is left out', async () => {
  expect(
    (await send(CHAT, { ...ask('Hi', CLAUDE), include_reasoning: false }, replyWith(anthropic()))).text,
  ).not.toMatch(/"reasoning(_details)?"/);
});

test('an event reaches the client before the next has left the provider', async () => {
  let provider;
  upstream.answer = (_, response) => {
    provider = response.writeHead(200, SSE_TYPE);
    provider.write(sse(anthropicEvents().slice(0, 3), { named: true }).bytes);
  };
  const response = await product.open(CHAT, { body: { ...ask('Hi', CLAUDE), stream: true } });
  expect(`${(await once(response, 'data'))[0]}`).toContain('"reasoning":"The sk"');
  response.destroy();
  await once(provider, 'close');
});

test.each([
  ['chat', { error: { message: expect.stringContaining('Too long') } }],
  ['anthropic', { type: 'error', error: { type: 'invalid_request_error' } }],
  ['gemini', { error: { code: 400, status: 'INVALID_ARGUMENT' } }],
])("a provider's error comes back in the shape of %s, without the key", async (surface, shape) => {
  const got = await send(
    ...SURFACES[surface]('deepseek/deepseek-v4-pro'),
    replyWith({ error: { message: `Too long for ${env.DEEPSEEK_API_KEY}` } }, 400),
  );
  expect([got.status, got.json()]).toMatchObject([400, shape]);
  expect(got.text).not.toContain(env.DEEPSEEK_API_KEY);
});

test('a failure that comes with status 200 is an error, without the key', async () => {
  const echoed = await send(
    CHAT,
    { ...ask('Hi', 'deepseek/a'), stream: true },
    replyWith(sse([{ error: { message: `Bad ${env.DEEPSEEK_API_KEY}` } }])),
  );
  const malformed = await send(
    CHAT,
    ask('Hi', 'gemini/gemini-2.5-flash'),
    replyWith({ candidates: [{ finishReason: 'MALFORMED_FUNCTION_CALL' }] }),
  );
  expect([echoed.status, echoed.text.includes(env.DEEPSEEK_API_KEY), malformed.status]).toEqual([502, false, 502]);
});

test('free-text and namespaced tools come back as they were declared', async () => {
  const tools = [
    { type: 'custom', name: 'patch' },
    ...['mail', 'files'].map((name) => ({ type: 'namespace', name, tools: [{ type: 'function', name: 'find' }] })),
  ];
  const content = [
    { type: 'tool_use', id: 'a', name: 'patch', input: { input: '+ line' } },
    { type: 'tool_use', id: 'b', name: 'files__find', input: {} },
  ];
  const { text } = await send(
    '/gateway/v1/responses',
    { model: CLAUDE, input: 'Go', tools, stream: true },
    replyWith(anthropic({ stream: true, content })),
  );
  expect(
    upstream.seen
      .at(-1)
      .json()
      .tools.map(({ name }) => name),
  ).toEqual(['patch', 'mail__find', 'files__find']);
  expect(JSON.parse(text.trim().split('data: ').at(-1)).response.output).toMatchObject([
    { type: 'custom_tool_call', input: '+ line' },
    { type: 'function_call', namespace: 'files', name: 'find' },
  ]);
});

test(':thinking belongs to the model that it follows', async () => {
  await send(CHAT, ask('Hi', `${CLAUDE},openai/gpt-5.5:thinking`), replyWith(anthropic()));
  expect(upstream.seen.at(-1).json().thinking).toBeUndefined();
});

test('previous_response_id works on a provider that keeps no state', async () => {
  const first = (await send(...SURFACES.responses(CLAUDE), replyWith(anthropic()))).json();
  await product.send('/gateway/v1/responses', {
    body: {
      model: CLAUDE,
      previous_response_id: first.id,
      input: [{ type: 'function_call_output', call_id: 'toolu_1', output: 'Sun' }],
    },
  });
  expect(upstream.seen.at(-1).json().messages).toMatchObject([
    { role: 'user' },
    { content: [{ signature: 'signed-by-anthropic' }, {}, {}] },
    { content: [{ tool_use_id: 'toolu_1' }] },
  ]);
});

test('tokens are counted by the provider where it can, and estimated elsewhere', async () => {
  const count = (model, answer) =>
    send('/gateway/v1/messages/count_tokens', ask('word '.repeat(80), model), replyWith(answer));
  expect((await count(CLAUDE, { input_tokens: 7 })).json()).toEqual({ input_tokens: 7 });
  expect((await count('gemini/gemini-2.5-flash', { totalTokens: 8 })).json()).toEqual({ input_tokens: 8 });
  expect(upstream.seen.slice(-2).map(({ url }) => url)).toEqual([
    '/v1/messages/count_tokens',
    '/v1beta/models/gemini-2.5-flash:countTokens',
  ]);
  const estimated = await count('deepseek/deepseek-v4-pro', {});
  expect([estimated.json().input_tokens, estimated.headers['x-tapline-estimated']]).toEqual([104, 'true']);
});

test('both model lists give the models with a key, with capabilities and prices', async () => {
  const [{ data }, { models }] = [await product.get('/gateway/v1/models'), await product.get('/gateway/v1beta/models')];
  expect(data.find(({ id }) => id === CLAUDE)).toMatchObject({
    pricing: { input: 3, output: 15 },
    capabilities: { reasoning: { budget: [1024, 63_999] } },
  });
  const forChat = data.filter(({ supported_endpoints }) => supported_endpoints.includes('/v1/chat/completions'));
  expect(models.map(({ name }) => name)).toEqual(forChat.map(({ id }) => `models/${id}`));
  expect(data.filter(({ id }) => id.startsWith('groq/'))).toEqual([]);
});

test('an identical request is answered from the log when asked, at no cost', async () => {
  upstream.seen.length = 0;
  const again = (question, headers = { 'Helicone-Cache-Enabled': 'true' }) =>
    send(CHAT, { ...ask(question, CLAUDE), stream: true }, replyWith(anthropic({ stream: true })), headers);
  const [first, second] = [await again('Same'), await again('Same')];
  expect([
    first.headers['helicone-cache'],
    second.headers['helicone-cache'],
    second.text,
    upstream.seen.length,
  ]).toEqual(['MISS', 'HIT', first.text, 1]);
  expect(await product.latest()).toMatchObject({
    gateway: { cached_from: first.headers['x-tapline-id'] },
    cost: { total_usd: 0 },
    text: SAID.text,
  });
  await again('Other');
  await again('Same', {});
  expect(upstream.seen).toHaveLength(3);
});

test('middle-out drops whole turns from the middle, with their tool pairs', async () => {
  const steps = Array.from({ length: 20 }, (_, n) => [
    { role: 'assistant', tool_calls: [{ id: `c${n}`, function: { name: 'f', arguments: '{}' } }] },
    { role: 'tool', tool_call_id: `c${n}`, content: 'x'.repeat(2000) },
  ]);
  const body = { model: 'deepseek/deepseek-flash', messages: [{ role: 'user', content: 'Task' }, ...steps.flat()] };
  await send(CHAT, { ...body, transforms: ['middle-out'] }, replyWith(chatReply('Yes')));
  expect(
    upstream.seen
      .at(-1)
      .json()
      .messages.map((message) => message.tool_call_id ?? message.tool_calls?.[0].id ?? message.content),
  ).toEqual(['Task', ...[0, 1, 17, 18, 19].flatMap((n) => [`c${n}`, `c${n}`])]);
  await product.send(CHAT, { body });
  expect(upstream.seen.at(-1).json().messages).toHaveLength(41);
});

test('calls that a provider interleaves come out one after another', () => {
  const inOrder = (picks) => {
    const left = ['a', 'b', 'c'].map((name) => ({ name, pieces: [...`{"${name}":{}}`] }));
    let written = '';
    const sequencer = new Sequencer({
      open: ({ name }) => {
        written += `<${name}`;
      },
      add: (_, text) => {
        written += text;
      },
      close: () => {
        written += '>';
      },
    });
    for (const { name } of left) sequencer.add({ type: 'tool_call', key: name, id: name, name, arguments: '' });
    for (const pick of [...picks, ...Array.from({ length: 30 }, (_, n) => n % 3)])
      sequencer.add({
        type: 'tool_call',
        key: left[pick].name,
        id: '',
        name: '',
        arguments: left[pick].pieces.shift() ?? '',
      });
    sequencer.end();
    return written === '<a{"a":{}}><b{"b":{}}><c{"c":{}}>';
  };
  fc.assert(fc.property(fc.array(fc.nat(2), { maxLength: 30 }), inOrder), { seed: 11 });
});

browserTest(
  'the UI shows what the client sent, each attempt with its changes, and the providers',
  product,
  async (page) => {
    const answer = (request, response) =>
      (request.url.includes('messages') ? replyWith({}, 429, { 'retry-after': '60' }) : replyWith(gemini()))(
        request,
        response,
      );
    const { headers } = await send(
      CHAT,
      { ...ask('Hi', `${CLAUDE},gemini/gemini-2.5-flash`), reasoning_effort: 'low' },
      answer,
    );
    await page.goto(`/ui/records/${headers['x-tapline-id']}`);
    await until(async () => (await page.getByRole('link', { name: 'What it received' }).count()) === 2);
    await page
      .getByText(/^\d changes?$/)
      .last()
      .click();
    await sees(page, 'gemini-2.5-flash takes a budget');
    await expectAccessible(page);
    await page.getByRole('link', { name: 'Providers' }).click();
    await sees(page, 'rate limited until');
    await sees(page, 'GROQ_API_KEY');
    await expectAccessible(page);
  },
);
