import { expect, test } from 'vitest';
import { startGateway } from '../support/gateway.js';
import { anthropic, anthropicReply, ask, chat, chatReply, gemini, responses } from '../support/replies.js';
import { replyWith } from '../support/upstream.js';

const { call, product } = await startGateway({
  models: { 'bedrock/claude-opus-4-7': { id: 'arn:aws:bedrock:x:1:profile/p' } },
});
const NOVEL = { next_month: { deep: [1] } };
const GEMINI = '/v1beta/models/gemini/gemini-2.5-flash:generateContent';

const REQUESTS = {
  chat: [
    '/v1/chat/completions',
    'openai/gpt-4.1',
    {
      messages: [
        { role: 'developer', content: 'Be brief.', name: 'ops' },
        { role: 'user', content: [{ type: 'text', text: '', prompt_cache_breakpoint: { mode: 'explicit' } }] },
        { role: 'assistant', content: null, function_call: { name: 'f', arguments: '' } },
        { role: 'function', name: 'f', content: 'ok' },
      ],
      functions: [{ name: 'f' }],
      function_call: 'auto',
      max_tokens: 100,
      n: 2,
      stream: true,
    },
    chat({ stream: true }),
  ],
  responses: [
    '/v1/responses',
    'openai/gpt-5.5',
    {
      previous_response_id: 'resp_held_by_openai',
      input: [
        { type: 'function_call_output', call_id: 'call_1', output: 'ok' },
        { type: 'reasoning', id: 'rs_stored', summary: [] },
        { type: 'message', role: 'assistant', phase: 'commentary', content: [{ type: 'output_text', text: 'Hm' }] },
        { type: 'novel_item', ...NOVEL },
      ],
      reasoning: { effort: 'ultra', context: 'all_turns' },
    },
    responses(),
  ],
  anthropic: [
    '/v1/messages',
    'anthropic/claude-opus-5-5',
    {
      max_tokens: 500,
      system: 'Be brief.',
      messages: [
        { role: 'user', content: 'Hi' },
        {
          role: 'assistant',
          content: [
            { type: 'thinking', thinking: '', signature: 's' },
            { type: 'text', text: 'Yes', ...NOVEL },
          ],
        },
        { role: 'user', content: 'More' },
      ],
      output_config: { effort: 'low' },
      tools: [{ type: 'novel_20270101', name: 'novel' }],
    },
    anthropic(),
  ],
  gemini: [
    GEMINI,
    undefined,
    { contents: [{ parts: [{ text: 'Hi', ...NOVEL }] }], generation_config: { candidate_count: 2 } },
    gemini(),
  ],
};

test.each(Object.values(REQUESTS))(
  '%s passes both ways as it came, but for the model',
  async (path, model, fields, reply) => {
    const written = (name, more) =>
      JSON.stringify({ ...fields, ...NOVEL, model: name, ...more }).replace('[1]', '[12345678901234567890123]');
    const got = await call(path, written(model, { transforms: [], fallbacks: [] }), reply);
    expect(`${got.seen[0].body}`).toBe(written(model?.split('/')[1]));
    expect(got.bytes).toEqual(reply.bytes);

    const refusal = { error: { message: 'Unexpected value(s)', code: 'novel', ...NOVEL } };
    const refused = await call(path, written(model), replyWith(refusal, 422, { 'x-should-retry': 'false' }));
    expect([refused.status, refused.json(), refused.headers['x-should-retry']]).toEqual([422, refusal, 'false']);
  },
);

test("another vendor's reasoning and Tapline's ids are all that a history loses", async () => {
  const own = {
    type: 'message',
    id: 'msg_real',
    role: 'assistant',
    phase: 'commentary',
    content: [{ type: 'output_text', text: 'Hm' }],
  };
  const [reasoning, ...said] = (
    await call('/v1/responses', { model: 'claude-sonnet-4-5', input: 'Hi' }, anthropic())
  ).json().output;
  const before = [{ role: 'developer', content: 'Be brief.' }, own, { role: 'user', content: 'Hi' }];
  const result = { type: 'function_call_output', call_id: said[1].call_id, output: 'Sun', ...NOVEL };
  const body = { model: 'openai/gpt-5.5', instructions: 'Rules', input: [...before, reasoning, ...said, result] };
  expect((await call('/v1/responses', body, responses())).sent).toEqual({
    ...body,
    model: 'gpt-5.5',
    input: [...before, ...said.map(({ id: _, ...item }) => item), result],
  });
});

test('a message that loses a foreign block keeps its other blocks as they were', async () => {
  const [thought, ...said] = (await call('/v1/messages', ask('Hi', 'deepseek/deepseek-v4-pro'), chat())).json().content;
  const messages = (content) => [
    { role: 'user', content: 'Hi' },
    { role: 'assistant', content },
    { role: 'user', content: [{ type: 'tool_result', tool_use_id: said[1].id, content: 'Sun' }] },
  ];
  const body = { model: 'claude-opus-4-6', max_tokens: 9, messages: messages([thought, ...said]) };
  expect((await call('/v1/messages', body, anthropic())).sent.messages).toEqual(messages(said));
});

test('only the settings that the model refuses are changed', async () => {
  const chatBody = {
    ...ask('Hi', 'openai/gpt-5'),
    max_tokens: 50,
    temperature: 0,
    reasoning: { effort: 'xhigh' },
    n: 2,
  };
  expect((await call('/v1/chat/completions', chatBody, chat())).sent).toEqual({
    ...ask('Hi', 'gpt-5'),
    max_completion_tokens: 50,
    reasoning_effort: 'high',
    n: 2,
  });
  const contents = [{ parts: [{ text: 'Hi' }] }];
  const generation_config = { max_output_tokens: 999_999, top_k: 3 };
  expect((await call(GEMINI, { contents, generation_config }, gemini())).sent).toEqual({
    contents,
    generation_config: { max_output_tokens: 65_536, top_k: 3 },
  });
});

test('a replay on another model of the same vendor starts from the same JSON', async () => {
  const body = { ...ask('Hi', 'claude-sonnet-4-5'), max_tokens: 9, temperature: 0.5, ...NOVEL };
  const { id } = await product.call('/anthropic/v1/messages', body, replyWith(anthropic()));
  const planned = await product.send(`/api/records/${id}/replay`, {
    body: { provider: 'anthropic', model: 'claude-opus-4.7', dry_run: true },
  });
  expect(planned.json()).toMatchObject({
    changes: [{ field: 'model', to: 'claude-opus-4-7' }, { field: 'temperature' }],
  });
  expect(planned.json().request.body).toEqual({ ...ask('Hi', 'claude-opus-4-7'), max_tokens: 9, ...NOVEL });
});

test('another host of Chat Completions gives every choice, and another vendor a function_call', async () => {
  const reply = chatReply('One');
  reply.choices.push({ index: 1, message: { content: 'Two' }, logprobs: { content: [] } });
  const got = await call(
    '/v1/chat/completions',
    { ...ask('Hi', 'deepseek/deepseek-v4-pro'), n: 2, logprobs: true },
    reply,
  );
  expect([got.sent, got.json()]).toMatchObject([{ n: 2, logprobs: true }, reply]);

  const legacy = { ...ask('Hi', 'claude-sonnet-4-5'), functions: [{ name: 'weather' }] };
  expect((await call('/v1/chat/completions', legacy, anthropic())).json().choices).toMatchObject([
    { finish_reason: 'function_call', message: { function_call: { name: 'weather' } } },
  ]);
});

test("a long number in a call's arguments crosses vendors both ways", async () => {
  const long = '12345678901234567890123';
  const reply = JSON.stringify(anthropicReply()).replace('"Zürich"', long);
  const body = ask('Hi', 'claude-sonnet-4-5');
  const answer = { type: 'application/json', bytes: reply };
  const { message } = (await call('/v1/chat/completions', body, answer)).json().choices[0];
  const { seen } = await call('/v1/chat/completions', { ...body, messages: [...body.messages, message] }, answer);
  expect(`${seen[0].body}`).toContain(`{"city":${long}}`);
});

test('an id that a host has answered to is kept, and config outranks the tables', async () => {
  const idFor = async (model) => (await call('/v1/chat/completions', ask('Hi', model), anthropic())).seen[0];
  expect((await idFor('anthropic/claude-haiku-4.5')).json().model).toBe('claude-haiku-4-5');
  await product.call('/anthropic/v1/messages', ask('Hi', 'claude-haiku-4.5'), replyWith(anthropic()));
  expect((await idFor('anthropic/claude-haiku-4.5')).json().model).toBe('claude-haiku-4.5');
  expect(decodeURIComponent((await idFor('bedrock/claude-opus-4-7')).url)).toContain('profile/p/converse');
});

test('a message that must change keeps its other fields, and an edit of thinking goes with the thinking', async () => {
  const said = { role: 'assistant', name: 'al', content: 'Yes', ...NOVEL };
  const messages = [...ask().messages, { ...said, reasoning: 'Hm' }, ...ask().messages];
  expect((await call('/v1/chat/completions', { model: 'openai/gpt-4o', messages }, chat())).sent.messages[1]).toEqual(
    said,
  );

  const plain = { ...ask('Hi', 'claude-3-5-haiku-latest'), max_tokens: 9 };
  const thinking = {
    thinking: { type: 'adaptive' },
    context_management: { edits: [{ type: 'clear_thinking_20251015' }] },
  };
  expect((await call('/v1/messages', { ...plain, ...thinking }, anthropic())).sent).toEqual(plain);
});
