import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { EXCHANGES } from '../support/exchanges.js';
import { recordOf } from '../support/records.js';
import { anthropicEvents, ask, chat, chatChunk, chatReply, gemini, SAID, sse } from '../support/replies.js';

const CHAT = '/openai/v1/chat/completions';

describe.each(EXCHANGES)('$name', ({ format, path, request, reply }) => {
  test('gives the reasoning, answer, call and usage, in order', () => {
    const record = recordOf(path, request, reply);
    expect(record).toMatchObject({
      format,
      outcome: 'ok',
      finish_reason: 'tool_calls',
      text: SAID.text,
      reasoning: SAID.reasoning,
      tool_calls: [SAID.call],
      usage: SAID.usage,
    });
    expect(record.parts.map((part) => part.type)).toEqual(['reasoning', 'text', 'tool_call']);
  });

  test('gives the same record wherever the bytes are split', () => {
    const expected = recordOf(path, request, reply);
    const offsets = fc.uniqueArray(fc.integer({ min: 1, max: reply.bytes.length }), { maxLength: 300, size: 'max' });
    const same = (cuts) => {
      expect(recordOf(path, request, reply, { cuts: cuts.sort((a, b) => a - b) })).toEqual(expected);
    };
    fc.assert(fc.property(offsets, same), { seed: 1, numRuns: 40 });
    same([...reply.bytes.keys()].slice(1));
  });
});

describe('reasoning in Chat Completions', () => {
  test.each([
    ['reasoning', { reasoning: 'Hm.' }],
    ['thinking', { thinking: 'Hm.' }],
    ['two copies', { reasoning: 'Hm.', reasoning_details: [{ type: 'reasoning.text', text: 'Hm.' }] }],
    ['a summary item', { reasoning_details: [{ type: 'reasoning.summary', summary: 'Hm.' }] }],
    ['content_blocks', { content_blocks: [{ type: 'thinking', thinking: 'Hm.' }] }],
    ['think tags', { content: '<think>Hm.</think>Yes.' }],
    [
      'Mistral parts',
      {
        content: [
          { type: 'thinking', thinking: [{ type: 'text', text: 'Hm.' }] },
          { type: 'text', text: 'Yes.' },
        ],
      },
    ],
  ])('is kept once when it comes as %s', (_, message) => {
    expect(recordOf(CHAT, ask(), chatReply({ content: 'Yes.', ...message }))).toMatchObject({
      reasoning: 'Hm.',
      text: 'Yes.',
    });
  });

  test('is split from the answer wherever deltas cut the tags', () => {
    const chunks = [...'<think>a < b</think>b > a'].map((content) => chatChunk({ content }));
    expect(recordOf(CHAT, ask(), sse(chunks, { done: true }))).toMatchObject({ reasoning: 'a < b', text: 'b > a' });
  });

  test('is never made of encrypted data', () => {
    const record = recordOf(
      CHAT,
      ask(),
      chatReply({ content: 'Yes.', reasoning_details: [{ type: 'reasoning.encrypted', data: 'abc' }] }),
    );
    expect(record.reasoning).toBeNull();
    expect(record.parts[0]).toMatchObject({ type: 'reasoning', encrypted: 'abc' });
  });
});

test('a legacy function_call is a call for the client to run', () => {
  const reply = chatReply({ function_call: { name: 'weather', arguments: '{"city":"Oslo"}' } });
  expect(recordOf(CHAT, ask(), reply).tool_calls).toEqual([{ id: '', name: 'weather', arguments: { city: 'Oslo' } }]);
});

test('a stream without usage is estimated, and says so', () => {
  const { usage, cost } = recordOf(CHAT, ask(), chat({ stream: true, usage: null }));
  expect(usage.source).toBe('estimated');
  expect(usage.output_tokens).toBeGreaterThan(5);
  expect(cost.approximate).toBe(true);
});

test('an error in mid-stream keeps what had arrived', () => {
  const events = [
    ...anthropicEvents().slice(0, 4),
    { type: 'novel_event' },
    { type: 'error', error: { type: 'overloaded_error', message: 'Busy' } },
  ];
  expect(recordOf('/anthropic/v1/messages', ask(), sse(events, { named: true }))).toMatchObject({
    outcome: 'error',
    error: { type: 'overloaded_error', message: 'Busy' },
    reasoning: SAID.reasoning,
  });
});

test("Gemini's bare JSON error ends a stream as an error", () => {
  const bytes = Buffer.from(
    `${gemini({ stream: true }).frames[0]}{\n"error": {"status": "UNAVAILABLE", "message": "Later"}\n}`,
  );
  const record = recordOf('/gemini/v1beta/models/m:streamGenerateContent', {}, { type: 'text/event-stream', bytes });
  expect(record.error).toEqual({ type: 'UNAVAILABLE', message: 'Later' });
});

test('Code Assist bodies are unwrapped', () => {
  const request = { model: 'gemini-2.5-flash', request: { contents: [{ parts: [{ text: 'Hi' }] }] } };
  const record = recordOf('/gemini/v1internal:generateContent', request, { response: JSON.parse(gemini().bytes) });
  expect(record).toMatchObject({
    requested_model: 'gemini-2.5-flash',
    text: SAID.text,
    preview: { input: 'Hi' },
    usage: SAID.usage,
  });
});

test('a body that is not JSON is kept', () => {
  const record = recordOf(CHAT, ask(), { type: 'application/json', bytes: Buffer.from([0xff, 0x7b, 0]) });
  expect(record).toMatchObject({ text: null, usage: null, response: { body: '/3sA', body_encoding: 'base64' } });
});

test.each([
  [
    { reasoning_effort: 'low', reasoning: { effort: 'high' } },
    { enabled: true, effort: 'low' },
  ],
  [{ reasoning_effort: 'none' }, { enabled: false }],
  [{ reasoning: { max_tokens: 2000, exclude: true } }, { enabled: true, budget_tokens: 2000, exclude: true }],
  [{ reasoning: {} }, { enabled: true, effort: null }],
  [{ include_reasoning: false }, { exclude: true }],
  [{ reasoning_effort: { type: 'enabled', budget_tokens: 3000 } }, { budget_tokens: 3000 }],
  [{ thinking: 'off' }, { enabled: false }],
  [{ thinking: 'auto' }, { enabled: null }],
  [
    { enable_thinking: true, thinking_budget: 500 },
    { enabled: true, budget_tokens: 500 },
  ],
  [{ extra_body: { google: { thinking_config: { thinking_level: 'LOW' } } } }, { effort: 'low' }],
  [{ model: 'm:thinking' }, { effort: 'high' }],
])('the reasoning settings %j are read', (settings, expected) => {
  expect(recordOf(CHAT, { ...ask(), ...settings }, chatReply('Yes.')).reasoning_config).toMatchObject(expected);
});
