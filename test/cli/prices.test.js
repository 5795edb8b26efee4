import { existsSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { BUNDLED_LIST } from '../../server/catalog/price-data.ts';
import { startProduct, until } from '../support/product.js';
import { ask, chatReply } from '../support/replies.js';
import { scratchFolder } from '../support/scratch.js';
import { replyWith, startUpstream } from '../support/upstream.js';

const upstream = await startUpstream();
const listWith = (prices) => [
  {
    id: 'openai',
    name: 'OpenAI',
    api_pattern: 'https://api\\.openai\\.com',
    models: [{ id: 'novel', match: { equals: 'novel' }, prices }],
  },
];
const callOn = (product, model) =>
  product.call(
    '/openai/v1/chat/completions',
    ask('Hi', model),
    replyWith(chatReply('Yes', { model, usage: { prompt_tokens: 1e6, completion_tokens: 0 } })),
  );

test('the date of the bundled list belongs to the installed version', () => {
  const { dependencies } = JSON.parse(readFileSync(new URL('../../package.json', import.meta.url)));
  expect(dependencies['@pydantic/genai-prices']).toBe(BUNDLED_LIST.version);
});

test('an update prices old calls and, in a running server, new ones', async () => {
  const product = await startProduct(upstream);
  expect((await callOn(product, 'novel')).cost).toBeNull();
  expect((await product.cli('prices')).stdout).toMatch(/\d+ days? old[\s\S]*openai\/novel/);

  const host = await startUpstream(replyWith(listWith({ input_mtok: 7, output_mtok: 9 })));
  const offered = await product.cli('prices', 'update', '--from', `${host.url}/data.json?token=hush`);
  expect(offered.stderr).toContain('tapline reindex is:unpriced');
  await product.cli('prices', 'update', '--from', `${host.url}/data.json?token=hush`, '--reindex');
  expect((await product.latest()).cost.total_usd).toBe(7);
  expect((await product.cli('prices')).stdout).toContain(`came from ${host.url}/data.json, and is 0 days old`);

  await until(async () => (await callOn(product, 'novel')).cost);
  expect((await callOn(product, 'gpt-4.1')).cost.total_usd).toBe(2);
});

test.each([
  ['<html>', 'is not JSON'],
  ['{}', 'must be a list of providers'],
  ['[]', 'holds no prices'],
  [JSON.stringify(listWith({ input_mtok: -1 })), 'must not be negative'],
])('%s is refused as a list', async (text, cause) => {
  const product = await startProduct(upstream);
  const file = join(scratchFolder(), 'list.json');
  writeFileSync(file, text);
  const { code, stderr } = await product.cli('prices', 'update', '--from', file);
  expect([code, stderr]).toEqual([1, expect.stringContaining(cause)]);
  expect(existsSync(join(product.data, 'prices.json'))).toBe(false);
});

test("a typed price joins the config, whose comments stay, and a bad one doesn't", async () => {
  const product = await startProduct(upstream);
  const path = join(product.data, 'config.yaml');
  writeFileSync(path, `# Mine\nproviders:\n  openai: ${upstream.url}\n`);
  const type = (price) => product.send('/api/prices', { method: 'PUT', body: { model: 'openai/novel', price } });
  expect((await type({ input: -1 })).status).toBe(400);
  expect((await type({ input: 3 })).status).toBe(200);
  expect(readFileSync(path, 'utf8')).toMatch(/^# Mine\n[\s\S]*openai\/novel/);
  expect((await callOn(product, 'novel')).cost).toMatchObject({ total_usd: 3, source: 'config' });
});
