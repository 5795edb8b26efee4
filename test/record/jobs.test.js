import { expect, test } from 'vitest';
import { gatherTotals } from '../../server/store/stats/gather-stats.ts';
import { jsonLines, startProduct, tapline } from '../support/product.js';
import { scratchLog } from '../support/records.js';
import { anthropicReply, chatReply, responsesEvents, sse } from '../support/replies.js';
import { replyWith, startUpstream } from '../support/upstream.js';

const GET = { method: 'GET' };
const NOTHING = Buffer.alloc(0);
const done = responsesEvents({ usage: { input_tokens: 1e6, output_tokens: 0 } }).at(-1).response;
const queued = { ...done, background: true, status: 'queued', output: [], usage: null };
const lines = (values) => ({
  type: 'application/octet-stream',
  bytes: Buffer.from(values.map((value) => `${JSON.stringify(value)}\n`).join('')),
});

test('a background response counts once, through polls, a reindex and an import', async () => {
  const product = await startProduct(await startUpstream());
  const poll = (reply) => product.call('/openai/v1/responses/resp_1', undefined, replyWith(reply));
  await product.call('/openai/v1/responses', { model: 'gpt-5', input: 'Hi', background: true }, replyWith(queued));
  await poll(queued);
  const first = await poll(done);
  expect((await poll(done)).job.counted_in).toBe(first.id);
  const once = { cost_usd: 1.25, input_tokens: 1e6, unpriced: 0 };
  expect(await product.get('/api/totals')).toMatchObject(once);
  await product.cli('reindex');
  expect(await product.get('/api/totals')).toMatchObject(once);

  const { data, log } = scratchLog();
  const exported = (await product.cli('export')).stdout;
  expect(jsonLines(exported)).toHaveLength(4);
  await tapline(['import', '-', '--data', data], { input: exported });
  await tapline(['reindex', '--data', data]);
  expect(gatherTotals(log, '')).toMatchObject(once);
});

test('fetching a response that was paid for when it was made adds nothing', () => {
  const { put, log } = scratchLog();
  put('/openai/v1/responses', { input: 'Hi' }, done);
  put('/openai/v1/responses/resp_1', NOTHING, done, GET);
  expect(gatherTotals(log, '').cost_usd).toBe(1.25);
});

test("a batch's results count once at half price, though the first download is cut", () => {
  const { put, log } = scratchLog();
  const message = anthropicReply({ content: 'Yes', usage: { input_tokens: 100_000, output_tokens: 0 } });
  const results = ['a', 'b', 'c'].map((custom_id) => ({ custom_id, result: { type: 'succeeded', message } }));
  const download = (some, options) =>
    put('/anthropic/v1/messages/batches/msgbatch_1/results', NOTHING, lines(some), { ...GET, ...options });
  download(results.slice(0, 1), { ending: 'aborted' });
  download(results);
  download(results);
  expect(gatherTotals(log, '')).toMatchObject({ cost_usd: expect.closeTo(0.45, 9), input_tokens: 300_000 });
});

test("OpenAI's output file is a batch, and its input file is not", () => {
  const { put, log } = scratchLog();
  const body = chatReply('Yes', { usage: { prompt_tokens: 1e6, completion_tokens: 0 } });
  put('/openai/v1/files/file-in/content', NOTHING, lines([{ custom_id: 'a', body: { model: 'gpt-4.1' } }]), GET);
  const output = [{ custom_id: 'a', response: { status_code: 200, body } }];
  put('/openai/v1/files/file-out/content', NOTHING, lines(output), GET);
  expect(gatherTotals(log, 'format:batch')).toMatchObject({ calls: 1, cost_usd: 1 });
});

test('a video counts once, however often it is asked after', () => {
  const { put, log } = scratchLog({ prices: { 'sora*': { second: 0.1 } } });
  const video = { id: 'video_1', object: 'video', model: 'sora-2', seconds: '4' };
  put('/openai/v1/videos', { model: 'sora-2', prompt: 'A kite' }, { ...video, status: 'queued' });
  for (const status of ['in_progress', 'completed'])
    put('/openai/v1/videos/video_1', NOTHING, { ...video, status }, GET);
  expect(gatherTotals(log, '').cost_usd).toBe(0.4);
});

test('pages of a batch count once each, in whatever order and size they come', async () => {
  const { put, log, data } = scratchLog();
  const message = anthropicReply({ content: 'Yes', usage: { input_tokens: 100_000, output_tokens: 0 } });
  for (const page of ['cd', 'ab', 'bce', 'abcde']) {
    const results = [...page].map((custom_id) => ({ custom_id, result: { type: 'succeeded', message } }));
    put(`/anthropic/v1/messages/batches/msgbatch_1/results?from=${page}`, NOTHING, lines(results), GET);
  }
  expect(gatherTotals(log, '').cost_usd).toBe(0.75);
  await tapline(['reindex', '--data', data]);
  expect(gatherTotals(log, '').cost_usd).toBe(0.75);
});

test('fetching a response whose stream broke makes up the rest of its cost', () => {
  const { put, log } = scratchLog();
  put('/openai/v1/responses', { input: 'Hi', stream: true }, sse(responsesEvents().slice(0, 9)), { ending: 'cut' });
  for (const _ of [1, 2]) put('/openai/v1/responses/resp_1', NOTHING, done, GET);
  expect(gatherTotals(log, '').cost_usd).toBeCloseTo(1.25, 9);
});
