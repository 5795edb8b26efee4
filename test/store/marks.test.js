import { expect, test } from 'vitest';
import { jsonLines, startProduct, tapline } from '../support/product.js';
import { ask, chatReply } from '../support/replies.js';
import { scratchFolder } from '../support/scratch.js';
import { replyWith, startUpstream } from '../support/upstream.js';

const product = await startProduct(await startUpstream(), { env: { OPENAI_API_KEY: 'k' } });
const call = (question, path = '/openai/v1/chat/completions') =>
  product.call(path, ask(question, 'gpt-4.1'), replyWith(chatReply('Yes')));
const mark = async (id, body) => (await product.send(`/api/records/${id}`, { method: 'PATCH', body })).json();
const found = async (query) => (await product.list(query)).map(({ preview }) => preview.input);
const [kept, noted] = [await call('Kept'), await call('Noted')];

test('a star and a note are set apart, found, and taken off', async () => {
  await mark(kept.id, { note: 'A first thought' });
  expect(await mark(kept.id, { starred: true })).toMatchObject({ starred: true, note: 'A first thought' });
  await mark(kept.id, { note: 'Regression in <b>March</b>' });
  await mark(noted.id, { starred: true, note: 'Passing' });
  expect(await mark(noted.id, { starred: false, note: null })).toMatchObject({ starred: false, note: null });
  expect(await Promise.all(['is:starred', 'has:note', 'regress kept', 'thought', 'passing'].map(found))).toEqual([
    ['Kept'],
    ['Kept'],
    ['Kept'],
    [],
    [],
  ]);
});

test('a bad mark is refused by name', async () => {
  expect((await mark(kept.id, { starred: 'yes' })).error.message).toMatch('starred must be true or false');
  expect((await mark(kept.id, { star: true })).error.message).toMatch('star is not a known key');
  expect((await mark('nothing', { starred: true })).error.type).toBe('not_found');
});

test('they survive a reindex, a rebuild, and an export and import', async () => {
  await product.cli('reindex');
  await product.cli('check', '--rebuild');
  const data = scratchFolder();
  await tapline(['import', '-', '--data', data], { input: (await product.cli('export')).stdout });
  expect(await found('is:starred march')).toEqual(['Kept']);
  expect(jsonLines((await tapline(['export', 'is:starred', 'march', '--data', data])).stdout)).toMatchObject([
    { id: kept.id, note: 'Regression in <b>March</b>' },
  ]);
});

test('retention keeps a starred call, and both sides of a starred gateway call; a query alone does not', async () => {
  await call('Routed', '/gateway/v1/chat/completions');
  await mark((await product.list('provider:gateway'))[0].id, { starred: true });
  await product.cli('prune', '--older-than', '1ms', '--max-size', '1KB');
  expect(await found('')).toEqual(['Routed', 'Routed', 'Kept']);
  await product.cli('prune', 'kept');
  expect(await found('has:note')).toEqual([]);
});
