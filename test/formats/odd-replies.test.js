import { brotliCompressSync, deflateSync, gzipSync } from 'node:zlib';
import fc from 'fast-check';
import { expect, test } from 'vitest';
import { recordOf, scratchLog } from '../support/records.js';
import { anthropicReply, ask, chat, chatChunk, chatReply, gemini, SAID, sse } from '../support/replies.js';

const CHAT = '/openai/v1/chat/completions';
const RESPONSES = '/openai/v1/responses';
const GEMINI = '/vertex/v1/publishers/google/models/gemini-2.5-flash:generateContent';

test.each([
  { choices: null, base_resp: { status_code: 1008, status_msg: 'No balance' } },
  { code: 500, msg: 'No balance', success: false },
  { code: 'Arrearage', message: 'No balance', request_id: 'r' },
  { error_code: 17, error_msg: 'No balance' },
  { success: false, result: null, errors: [{ code: 7000, message: 'No balance' }] },
  { status: 'error', message: 'No balance' },
])('%j under status 200 is an error', (reply) => {
  expect(recordOf(CHAT, ask(), reply)).toMatchObject({
    outcome: 'error',
    error: { message: 'No balance' },
    cost: null,
  });
});

test.each([{ base_resp: { status_code: 0, status_msg: '' } }, { code: 200, message: 'success' }, { error: null }])(
  '%j beside an answer is not',
  (envelope) => expect(recordOf(CHAT, ask(), chatReply('Yes', envelope)).outcome).toBe('ok'),
);

const NUMBERINGS = {
  'by call': (call) => call,
  'from one': (call) => call + 1,
  'always 0': () => 0,
  'by piece': (_, piece) => piece,
  'not at all': () => undefined,
};

test('tool calls come out whole, however their pieces are numbered and named', () => {
  const calls = fc.array(
    fc.record({
      name: fc.constantFrom('read', 'write'),
      arguments: fc.dictionary(fc.constantFrom('a', 'b'), fc.string()),
    }),
    { minLength: 1, maxLength: 4 },
  );
  const ids = fc.constantFrom('first', 'every', 'none');
  fc.assert(
    fc.property(
      calls,
      fc.constantFrom(...Object.values(NUMBERINGS)),
      ids,
      fc.integer({ min: 1, max: 9 }),
      (wanted, number, withIds, size) => {
        let count = 0;
        const chunks = wanted.flatMap((call, n) =>
          JSON.stringify(call.arguments)
            .match(new RegExp(`.{1,${size}}`, 'g'))
            .map((text, at) =>
              chatChunk({
                tool_calls: [
                  {
                    index: number(n, count++),
                    id: withIds === 'every' || (withIds === 'first' && !at) ? `call_${n}` : undefined,
                    function: { name: at ? undefined : call.name, arguments: text },
                  },
                ],
              }),
            ),
        );
        expect(recordOf(CHAT, ask(), sse(chunks)).tool_calls).toMatchObject(wanted);
      },
    ),
    { seed: 12, numRuns: 300 },
  );
});

test("a second choice's tool call is kept unless a second choice was asked for", () => {
  const call = { id: 'a', function: { name: 'read', arguments: '{}' } };
  const choices = [
    { index: 0, message: { content: 'Looking.' } },
    { index: 1, message: { tool_calls: [call] } },
  ];
  const streamed = sse(choices.map(({ index, message }) => ({ choices: [{ index, delta: message }] })));
  for (const reply of [{ choices }, streamed]) {
    expect(recordOf(CHAT, ask(), reply)).toMatchObject({ text: 'Looking.', tool_calls: [{ name: 'read' }] });
    expect(recordOf(CHAT, { ...ask(), n: 2 }, reply).tool_calls).toEqual([]);
  }
});

test('enums sent as numbers', () => {
  const usageMetadata = {
    promptTokenCount: '1000',
    candidatesTokenCount: 1,
    trafficType: 1,
    promptTokensDetails: [{ modality: 4, tokenCount: 1000 }],
  };
  const read = (finishReason, more) => recordOf(GEMINI, {}, { candidates: [{ finishReason }], usageMetadata, ...more });
  expect([read(2), read(6), read(6, { createTime: 'now' })].map((record) => record.finish_reason)).toEqual([
    'length',
    'language',
    'content_filter',
  ]);
  expect(read(1).cost).toMatchObject({ approximate: false, breakdown: [{ label: 'audio input' }, {}] });
});

test.each([
  [
    { completion_tokens: 5, total_tokens: 25 },
    { input_tokens: 20, output_tokens: 5, source: 'reported' },
  ],
  [{ prompt_tokens: 20 }, { input_tokens: 20, source: 'estimated' }],
  [{ prompt_tokens: 0, completion_tokens: 0, total_tokens: 0 }, { source: 'estimated' }],
  [
    { prompt_tokens: 9, completion_tokens: 5, total_tokens: 14, prompt_tokens_details: { cached_tokens: 90 } },
    { input_tokens: 99, output_tokens: 5 },
  ],
  [
    { prompt_tokens: 90, completion_tokens: 5, total_tokens: 105, cache_read_input_tokens: 10 },
    { input_tokens: 100, output_tokens: 5, reasoning_tokens: null },
  ],
])('the partial usage %j', (usage, wanted) => {
  expect(recordOf(CHAT, ask(), chatReply('Yes', { usage })).usage).toMatchObject(wanted);
});

test('a count that a later report leaves out stands, and one that never comes is estimated', () => {
  const chunks = [
    { ...chatChunk({ content: 'Yes' }), usage: { prompt_tokens: 20 } },
    { ...chatChunk({}, 'stop'), usage: { completion_tokens: 5 } },
  ];
  expect(recordOf(CHAT, ask(), sse(chunks)).usage).toMatchObject({
    input_tokens: 20,
    output_tokens: 5,
    source: 'reported',
  });
  expect(recordOf(GEMINI, {}, gemini({ usage: { candidatesTokenCount: 7 } })).usage).toMatchObject({
    output_tokens: 7,
    source: 'estimated',
  });
});

test('indices that do not start at 0, with <think> on Responses', () => {
  const item = { type: 'message', content: [{ type: 'output_text', text: '<think>Hmm</think>Yes' }] };
  const delta = (text) => ({ type: 'response.output_text.delta', output_index: 2, content_index: 1, delta: text });
  const response = { status: 'completed', output: [item] };
  for (const reply of [
    response,
    sse([delta('<thi'), delta('nk>Hmm</think>Y'), { type: 'response.completed', response }]),
  ])
    expect(recordOf(RESPONSES, {}, reply)).toMatchObject({ reasoning: 'Hmm', text: 'Yes' });
  expect(recordOf(CHAT, ask(), { choices: [{ index: 1, message: { content: 'Yes' } }] }).text).toBe('Yes');
});

test.each([gzipSync, deflateSync, brotliCompressSync])(
  'a body compressed by %o with no header is read, and kept as it came',
  (compress) => {
    for (const { type, bytes } of [chat(), chat({ stream: true })]) {
      const { text, response } = recordOf(CHAT, ask(), { type, bytes: compress(bytes) });
      expect([text, response.body]).toEqual([SAID.text, compress(bytes).toString('base64')]);
    }
  },
);

test("the body's user labels a call that has no header for it", () => {
  const userOf = (headers) => recordOf(CHAT, { ...ask(), user: 'body' }, chatReply('Yes'), { headers }).labels.user;
  expect([userOf({}), userOf({ 'x-tapline-user': 'header' })]).toEqual(['body', 'header']);
});

test("Codex's sub-agents are conversations of their own, under their parents", () => {
  const { put } = scratchLog();
  const turn = (thread, parent) =>
    put(
      RESPONSES,
      { input: thread },
      { output: [] },
      { headers: { 'session-id': 'main', 'thread-id': thread, 'x-codex-parent-thread-id': parent } },
    );
  const calls = [turn('main'), turn('child', 'main'), turn('grandchild', 'child')];
  expect(calls.map((call) => [call.agent, call.parent_agent, call.conversation_id === call.id])).toEqual([
    [null, null, true],
    ['child', null, true],
    ['grandchild', 'child', true],
  ]);
});

test("a cache miss is not blamed on Claude Code's attribution line", () => {
  const { put } = scratchLog();
  const usage = { input_tokens: 5, cache_read_input_tokens: 0, cache_creation_input_tokens: 9000, output_tokens: 5 };
  const turn = (nonce, afterMs) =>
    put(
      '/anthropic/v1/messages',
      {
        ...ask(),
        system: [
          { type: 'text', text: `x-anthropic-billing-header: cch=${nonce};` },
          { type: 'text', text: 'Be brief.', cache_control: {} },
        ],
      },
      anthropicReply({ usage }),
      { afterMs, headers: { 'x-tapline-session': 's' } },
    );
  turn(1);
  expect(turn(2, 600_000).cache_miss.cause).toBe('expired');
});
