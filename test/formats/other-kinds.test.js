import fc from 'fast-check';
import { expect, test } from 'vitest';
import { readForm } from '../../server/formats/form.ts';
import { audioSeconds } from '../../server/support/audio-length.ts';
import { form, PNG, wav } from '../support/media.js';
import { recordOf } from '../support/records.js';
import { awsStream, responses, sse } from '../support/replies.js';

const picture = { b64_json: PNG.toString('base64') };
const priced = (model, price) => ({ config: { prices: { [model]: price } } });
const raw = (type, bytes) => ({ type, bytes: Buffer.from(bytes) });

test('an image edit is read from its form, and billed by its kinds of token', async () => {
  const request = await form([
    ['model', 'gpt-image-1'],
    ['prompt', 'Add a kite'],
    ['image[]', PNG],
  ]);
  const usage = {
    input_tokens: 300,
    input_tokens_details: { text_tokens: 100, image_tokens: 200 },
    output_tokens: 1000,
  };
  const record = recordOf('/openai/v1/images/edits', request, { data: [picture], usage });
  expect(record).toMatchObject({
    format: 'image',
    model: 'gpt-image-1',
    preview: { input: expect.stringContaining('Add a kite') },
    parts: [{ type: 'media', media_type: 'image/png' }],
    cost: { approximate: false },
  });
  expect(record.cost.total_usd).toBeCloseTo((100 * 5 + 200 * 10 + 1000 * 40) / 1e6, 10);
});

test.each([
  [{}, 0.08],
  [{ quality: 'hd' }, 0.16],
  [{ quality: 'HD', size: '1792x1024' }, 0.24],
])('two images with %j take the rate that fits best', (settings, usd) => {
  const options = priced('painter', { image: { '*': 0.04, hd: 0.08, 'hd 1792x1024': 0.12 } });
  const request = { model: 'painter', prompt: 'A kite', ...settings };
  expect(recordOf('/openai/v1/images/generations', request, { data: [picture, picture] }, options).cost).toMatchObject({
    total_usd: usd,
    approximate: false,
  });
});

test('speech is audio, billed by the character or the second, and unpriced with no rate', () => {
  const speak = (options) =>
    recordOf('/openai/v1/audio/speech', { model: 'voice', input: 'Hi 🙂' }, raw('audio/wav', wav(2)), options);
  expect(speak()).toMatchObject({
    parts: [{ type: 'media', media_type: 'audio/wav' }],
    units: { characters: 4, seconds: 2 },
    cost: null,
  });
  expect(speak(priced('voice', { character: 0.01 })).cost.total_usd).toBe(0.04);
  expect(speak(priced('voice', { second: 0.5 })).cost.total_usd).toBe(1);
});

test.each([
  ['JSON', { text: 'Good day', usage: { type: 'duration', seconds: 3 } }, false],
  ['plain text', raw('text/plain', 'Good day'), true],
  [
    'events',
    sse([
      { type: 'transcript.text.delta', delta: 'Good ' },
      { type: 'transcript.text.delta', delta: 'day' },
      { type: 'transcript.text.done', text: 'Good day' },
    ]),
    true,
  ],
])('a transcript in %s', async (_, reply, approximate) => {
  const request = await form([
    ['file', wav(3)],
    ['model', 'ears'],
  ]);
  expect(recordOf('/openai/v1/audio/transcriptions', request, reply, priced('ears', { second: 0.1 }))).toMatchObject({
    text: 'Good day',
    outcome: 'ok',
    cost: { total_usd: 0.3, approximate },
  });
});

test('a rerank shows its documents in their new order', () => {
  const request = { model: 'sorter', query: 'fruit', documents: ['stone', 'plum'] };
  const reply = { results: [{ index: 1, relevance_score: 0.9 }], meta: { billed_units: { search_units: 2 } } };
  expect(recordOf('/cohere/v2/rerank', request, reply, priced('sorter', { search_unit: 0.002 }))).toMatchObject({
    parts: [{ value: { text: 'plum', score: 0.9 } }],
    cost: { total_usd: 0.004 },
  });
});

test.each([
  [
    '/openai/v1/moderations',
    { input: 'Grr' },
    { results: [{ flagged: true, categories: { violence: true, hate: false } }] },
    { format: 'moderation', text: 'Flagged: violence', units: { calls: 1 } },
  ],
  [
    '/mistral/v1/ocr',
    { document: { document_url: 'https://example.com/a.pdf' } },
    { pages: [{ markdown: 'One' }, { markdown: 'Two' }], usage_info: { pages_processed: 2 } },
    { format: 'ocr', text: 'One\n\nTwo', units: { pages: 2 } },
  ],
  [
    '/openai/v1/completions',
    { prompt: 'Once', stream: true },
    sse(
      [
        { choices: [{ text: ' upon' }] },
        { choices: [{ text: ' a time', finish_reason: 'length' }], usage: { prompt_tokens: 1, completion_tokens: 3 } },
      ],
      { done: true },
    ),
    { format: 'completion', text: ' upon a time', finish_reason: 'length', usage: { output_tokens: 3 } },
  ],
  [
    '/cohere/v1/chat',
    { message: 'Hi' },
    { text: 'Hello', finish_reason: 'COMPLETE', meta: { tokens: { input_tokens: 9, output_tokens: 2 } } },
    { format: 'cohere-v1', text: 'Hello', usage: { input_tokens: 9 } },
  ],
  [
    '/bedrock/model/meta.llama3-8b-instruct-v1:0/invoke',
    { prompt: 'Hi' },
    { generation: 'Hello', prompt_token_count: 4, generation_token_count: 2, stop_reason: 'stop' },
    { text: 'Hello', usage: { input_tokens: 4, output_tokens: 2, source: 'reported' } },
  ],
  [
    '/bedrock/model/amazon.titan-text-lite-v1/invoke-with-response-stream',
    { inputText: 'Hi' },
    awsStream(
      [
        { outputText: 'Hel' },
        {
          outputText: 'lo',
          completionReason: 'FINISH',
          'amazon-bedrock-invocationMetrics': { inputTokenCount: 4, outputTokenCount: 2 },
        },
      ].map((chunk) => ['chunk', { bytes: btoa(JSON.stringify(chunk)) }]),
    ),
    { text: 'Hello', usage: { input_tokens: 4, output_tokens: 2, source: 'reported' } },
  ],
  ['/openai/v1/responses/compact', { input: 'Hi' }, responses(), { format: 'openai-responses', cost: { notes: [] } }],
  [
    '/bella/v1/rag/search',
    { query: 'kites' },
    { data: { docs: [{ text: 'Kites fly', annotation: { file_name: 'kites.md' } }] } },
    { format: 'retrieval', parts: [{ value: { text: 'Kites fly', title: 'kites.md' } }] },
  ],
])('%s', (url, request, reply, expected) => {
  expect(recordOf(url, request, reply)).toMatchObject({ outcome: 'ok', ...expected });
});

test('a form gives back what was put in it', async () => {
  const value = fc.oneof(
    fc.string({ unit: 'grapheme' }),
    fc.uint8Array().map((bytes) => Buffer.concat([bytes, Buffer.from('\r\n\r\n--')])),
  );
  await fc.assert(
    fc.asyncProperty(fc.dictionary(fc.constantFrom('model', 'file', 'prompt'), value), async (fields) => {
      const read = Object.entries(readForm(await form(Object.entries(fields))));
      expect(Object.fromEntries(read.map(([name, field]) => [name, field.bytes ?? field]))).toEqual(fields);
    }),
    { seed: 12 },
  );
});

test('the length of an MP3 is that of its frames, and of anything damaged a number or unknown', () => {
  const frame = Buffer.concat([Buffer.from([0xff, 0xfb, 0x94, 0]), Buffer.alloc(380)]);
  expect(audioSeconds(Buffer.concat(Array(125).fill(frame)))).toBe(3);
  const starts = fc.constantFrom('RIFF', 'fLaC', 'OggS', '....ftyp', 'ID3', '');
  fc.assert(
    fc.property(starts, fc.uint8Array({ maxLength: 80 }), (start, rest) => {
      expect(audioSeconds(Buffer.concat([Buffer.from(start), rest])) ?? 1).toBeGreaterThanOrEqual(0);
    }),
    { seed: 12 },
  );
});

test('no JSON breaks the reader of any kind of call', () => {
  const paths =
    'images/generations audio/speech audio/transcriptions videos rerank moderations ocr rag/chat completions chat';
  const keys = 'data usage results pages choices text type id prompt input documents meta status seconds';
  const body = fc.dictionary(fc.constantFrom(...keys.split(' ')), fc.jsonValue({ maxDepth: 2 }));
  fc.assert(
    fc.property(fc.constantFrom(...paths.split(' ')), body, body, (path, request, reply) => {
      const { error, cost } = recordOf(`/openai/v1/${path}`, request, reply, priced('*', { input: 1, second: 1 }));
      expect(error?.message ?? '').not.toMatch(/is not a function|Cannot read/);
      expect(cost?.total_usd ?? 0).toBeGreaterThanOrEqual(0);
    }),
    { seed: 12, numRuns: 400 },
  );
});
