import { createHash, createHmac } from 'node:crypto';
import { expect, test } from 'vitest';
import { jsonLines, launch, startProduct, tapline, until } from '../support/product.js';
import { anthropic, ask, chat, chatReply, converse, gemini, responses, SAID } from '../support/replies.js';
import { replyWith, startUpstream } from '../support/upstream.js';

const AWS = {
  AWS_ACCESS_KEY_ID: 'AKIAMADEUP0123456789',
  AWS_SECRET_ACCESS_KEY: 'made-up-secret',
  AWS_SESSION_TOKEN: 'made-up-session-token',
  AWS_REGION: 'eu-west-1',
};
const upstream = await startUpstream();
const product = await startProduct(upstream, { env: { ANTHROPIC_API_KEY: 'anthropic-key-from-the-shell', ...AWS } });
const CHAT = '/openai/v1/chat/completions';
const BYTES =
  '{ "model": "gpt-4.1",\n "messages": [{"role": "user", "content": "Weather?"}], "seed": 12345678901234567890 }';
const original = await product.call(CHAT, BYTES, replyWith(chat()), {
  authorization: 'Bearer openai-key-seen-in-traffic',
});
const replay = (call, body) => product.send(`/api/records/${call.id}/replay`, { body });
const CLAUDE = { provider: 'anthropic', model: 'claude-sonnet-4-5' };

test('a dry run sends nothing, and shows the request, its changes and an estimate', async () => {
  upstream.seen.length = 0;
  const got = (
    await replay(original, {
      ...CLAUDE,
      reasoning: 'low',
      edits: { system: 'Be brief.', messages: [{ turn: 0, part: 0, text: 'Rain?' }] },
      dry_run: true,
    })
  ).json();
  expect(got.request).toMatchObject({
    url: `${upstream.url}/v1/messages`,
    headers: { 'x-api-key': '[redacted]' },
    body: {
      system: [{ text: 'Be brief.' }],
      messages: [{ content: [{ text: 'Rain?' }] }],
      thinking: { budget_tokens: 4096 },
    },
  });
  expect(got.changes.map(({ field }) => field)).toEqual(expect.arrayContaining(['system', 'seed', 'max_tokens']));
  expect(got.estimated_cost_usd).toBeCloseTo(((120 + 3) * 3 + 30 * 15) / 1e6, 10);
  expect(upstream.seen).toEqual([]);
});

test("a replay carries only the target's key, and is linked both ways", async () => {
  upstream.answer = replyWith(anthropic({ stream: true }));
  const { record } = (await replay(original, { ...CLAUDE, stream: true })).json();
  expect(upstream.seen.at(-1).headers['x-api-key']).toBe('anthropic-key-from-the-shell');
  expect(upstream.seen.at(-1).rawHeaders.join()).not.toContain('openai-key');
  expect(record).toMatchObject({ text: SAID.text, stream: true, replay: { of: original.id } });
  expect(record.replay.changes).toContainEqual(expect.objectContaining({ field: 'stream', from: false, to: true }));
  expect(await product.list(`replay:${original.id}`)).toMatchObject([{ id: record.id }]);
});

test('the same provider and model gets the original bytes, with the key last seen', async () => {
  upstream.answer = replyWith(chat());
  expect((await replay(original, { provider: 'openai', model: 'gpt-4.1' })).json().changes).toEqual([]);
  expect([upstream.seen.at(-1).body.toString(), upstream.seen.at(-1).headers.authorization]).toEqual([
    BYTES,
    'Bearer openai-key-seen-in-traffic',
  ]);
});

test.each([
  [{ provider: 'groq', model: 'm' }, /set GROQ_API_KEY/],
  [{ provider: 'nobody', model: 'm' }, /Unknown provider/],
  [{ ...CLAUDE, format: 'embeddings' }, /format must be one of/],
  [{ ...CLAUDE, reasoning: 'extreme' }, /reasoning.effort must be one of/],
])('%j is a 422 that says why', async (body, message) => {
  const got = await replay(original, body);
  expect([got.status, got.json().error.message]).toEqual([422, expect.stringMatching(message)]);
});

test('server state is rebuilt from the log, or named when it is missing', async () => {
  const step = (fields, id) =>
    product.call('/openai/v1/responses', { model: 'gpt-5', ...fields }, replyWith(responses({ id })));
  await step({ instructions: 'Old orders.', input: 'Weather?' }, 'resp_a');
  const second = await step(
    { previous_response_id: 'resp_a', input: [{ type: 'function_call_output', call_id: 'call_1', output: 'Sun' }] },
    'resp_b',
  );
  const { body } = (await replay(second, { ...CLAUDE, dry_run: true })).json().request;
  expect(body.messages.map(({ content }) => content.map(({ type }) => type))).toEqual([
    ['text'],
    ['text', 'tool_use'],
    ['tool_result'],
  ]);
  expect(body.system).toBeUndefined();
  const lost = await replay(await step({ previous_response_id: 'resp_gone', input: 'And?' }, 'resp_c'), CLAUDE);
  expect([lost.status, lost.json().error.message]).toEqual([
    422,
    expect.stringContaining('previous_response_id resp_gone'),
  ]);
});

test("Gemini's cached content is put back", async () => {
  await product.call(
    '/gemini/v1beta/cachedContents',
    { contents: [{ parts: [{ text: 'The manual.' }] }] },
    replyWith({ name: 'cachedContents/1' }),
  );
  const asked = await product.call(
    '/gemini/v1beta/models/gemini-2.5-flash:generateContent',
    { cachedContent: 'cachedContents/1', contents: [{ parts: [{ text: 'Sum up.' }] }] },
    replyWith(gemini()),
  );
  expect((await replay(asked, { ...CLAUDE, dry_run: true })).json().request.body.messages).toMatchObject([
    { content: [{ text: 'The manual.' }, { text: 'Sum up.' }] },
  ]);
});

/** Checks a request as AWS would. */
function expectSigned({ method, url, headers, body }, region) {
  const [, scope, names, signature] =
    /Credential=AKIAMADEUP0123456789\/(\S+), SignedHeaders=(\S+), Signature=(\w+)/.exec(headers.authorization);
  const sha = (data) => createHash('sha256').update(data).digest('hex');
  const canonical = [
    method,
    url.replaceAll('%', '%25'),
    '',
    ...names.split(';').map((name) => `${name}:${headers[name]}`),
    '',
    names,
    sha(body),
  ].join('\n');
  const text = ['AWS4-HMAC-SHA256', headers['x-amz-date'], scope, sha(canonical)].join('\n');
  expect(
    [...scope.split('/'), text]
      .reduce((key, piece) => createHmac('sha256', key).update(piece).digest(), 'AWS4made-up-secret')
      .toString('hex'),
  ).toBe(signature);
  expect([scope.split('/')[1], names]).toEqual([region, expect.stringMatching(/host;x-amz-date;x-amz-security-token/)]);
}

test('Bedrock is signed from the AWS variables, in a replay and in passing', async () => {
  const model = 'us.anthropic.claude-sonnet-4-5-20250929-v1:0';
  upstream.answer = replyWith(converse());
  await replay(original, { provider: 'bedrock', model });
  expectSigned(upstream.seen.at(-1), 'eu-west-1');
  const authorization =
    'AWS4-HMAC-SHA256 Credential=OTHER/20260101/us-west-2/bedrock/aws4_request, SignedHeaders=host, Signature=00';
  const passed = await product.call(
    `/bedrock/model/${encodeURIComponent(model)}/converse`,
    { messages: [], pad: 'x'.repeat(100_000) },
    replyWith(converse()),
    { authorization },
  );
  expectSigned(upstream.seen.at(-1), 'us-west-2');
  expect(JSON.stringify(passed)).not.toContain('made-up-session');
});

test('the command replays a query, waits out a 429, and compares', async () => {
  for (const question of ['One', 'Two', 'Three'])
    await product.call(CHAT, ask(question), replyWith(chat()), { 'x-tapline-user': 'many' });
  const answers = [
    replyWith({ error: { message: 'Slow down' } }, 429, { 'retry-after': '1' }),
    replyWith(anthropic({ content: 'No tools' })),
  ];
  upstream.answer = (...call) => (answers.shift() ?? replyWith(anthropic()))(...call);
  const { stdout, stderr, code } = await product.cli(
    'replay',
    '--query',
    'user:many',
    '--to',
    'anthropic/claude-sonnet-4-5',
    '--concurrency',
    '1',
  );
  expect([code, stderr]).toEqual([0, expect.stringContaining('waiting 1 s')]);
  expect(stdout).toMatch(/^anthropic\/claude-sonnet-4-5 +3 +0 +\$0\.0024 .* 67%$/m);
});

test('the command keeps under --max-cost, and a dry run only prints', async () => {
  upstream.seen.length = 0;
  const many = ['replay', '-q', 'user:many', '--to', 'anthropic/claude-sonnet-4-5'];
  expect(
    jsonLines((await product.cli(...many, '--dry-run', '--budget', '2000')).stdout).map(
      ({ request }) => request.body.thinking.budget_tokens,
    ),
  ).toEqual([2000, 2000, 2000]);
  expect((await product.cli(...many, '--max-cost', '0.002')).stderr).toContain('1 replay did not fit');
  expect(upstream.seen).toHaveLength(2);
});

test('the command borrows the running server when its own shell has no key', async () => {
  upstream.answer = replyWith(chatReply('Yes'));
  const { stdout, stderr } = await tapline([
    'replay',
    original.id,
    '--to',
    'openai/gpt-4.1-mini',
    '--effort',
    'high',
    '--data',
    product.data,
  ]);
  expect(stderr).toMatch(/^dropped reasoning/m);
  expect(stdout).toMatch(/gpt-4\.1-mini high +1 +0/);
  const dry = await tapline(['replay', original.id, '--to', 'openai', '--dry-run', '--data', product.data]);
  expect(jsonLines(dry.stdout)).toMatchObject([{ problem: null }]);
});

test('a replay through the server that is interrupted says what it had done', async () => {
  upstream.seen.length = 0;
  upstream.answer = (...call) => upstream.seen.length > 1 || replyWith(chat())(...call);
  const run = launch(['replay', '-q', 'user:many', '--to', 'openai', '--concurrency', '1', '--data', product.data]);
  await until(() => upstream.seen.length === 2);
  expect(await run.stop('SIGINT')).toMatchObject({
    code: 130,
    stderr: expect.stringMatching(/Stopped after [01] of 3, which cost \$/),
  });
});

test('a negated term is a query on the command line, not an option', async () => {
  const { stdout } = await product.cli('export', 'user:many', '-is:replay');
  expect(jsonLines(stdout).map(({ replay }) => replay)).toEqual([null, null, null]);
});
