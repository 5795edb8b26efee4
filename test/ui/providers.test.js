import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect } from 'vitest';
import { browserTest, expectAccessible, sees } from '../support/browser.js';
import { startProduct } from '../support/product.js';
import { startUpstream } from '../support/upstream.js';

const upstream = await startUpstream();
const product = await startProduct(upstream, { env: { WORK_KEY: 'k' } });
const path = join(product.data, 'config.yaml');
const saved = () => JSON.parse(readFileSync(path, 'utf8'));

const press = (page, name) => page.getByRole('button', { name, exact: true }).click();
const closed = (page) => page.getByRole('dialog').waitFor({ state: 'detached' });
async function fill(page, link, fields) {
  if (link) await page.getByRole('link', { name: link, exact: true }).click();
  for (const [label, text] of Object.entries(fields))
    await page.getByRole('dialog').getByLabel(label, { exact: true }).fill(text);
}

browserTest('a provider and its channel are added, switched off and removed', product, async (page) => {
  await page.goto('/ui/providers');
  await fill(page, 'Add provider', { Name: 'work', URL: `${upstream.url}/work`, 'Key variable': 'WORK_KEY' });
  await page.getByRole('button', { name: 'Save' }).dblclick({ delay: 100 });
  await sees(page, `the key in WORK_KEY to ${upstream.url}/work`);
  await expectAccessible(page);
  await press(page, 'Yes, save');
  await closed(page);

  await fill(page, 'Add channel', {
    Model: 'm',
    'Channel name': 'east',
    'Azure API version': '2024-10-21',
    'Auth header': 'X-Key',
    'AWS region': 'eu-west-1',
  });
  await page.getByLabel('Provider', { exact: true }).selectOption('work');
  await page.getByLabel('Data level').selectOption('20');
  await page.getByText('Headers and price').click();
  await fill(page, '', { Headers: 'x-team: blue', 'Input, $ / 1M': '4' });
  await press(page, 'Save');
  await press(page, 'Yes, save');
  await press(page, 'Switch off east of m');
  await page.getByRole('button', { name: 'Switch on east of m' }).waitFor();
  await fill(page, 'Edit east of m', { 'Input, $ / 1M': '' });
  await press(page, 'Save');
  await closed(page);
  expect(saved().gateway.channels.m).toEqual([
    {
      name: 'east',
      provider: 'work',
      api_version: '2024-10-21',
      auth_header: 'X-Key',
      aws_region: 'eu-west-1',
      data_level: 20,
      headers: { 'x-team': 'blue' },
      enabled: false,
    },
  ]);

  for (const name of ['east of m', 'work']) {
    await fill(page, `Edit ${name}`, {});
    await press(page, 'Remove');
    await press(page, 'Yes, remove');
    await closed(page);
  }
  expect([saved().gateway, saved().providers.work]).toEqual([undefined, undefined]);
  await fill(page, 'Edit openai', {});
  await page.getByRole('button', { name: 'Reset' }).waitFor();
});

browserTest('after an edit made meanwhile, what was typed is kept and both hold', product, async (page) => {
  await page.goto('/ui/providers');
  await fill(page, 'Add alias', { Name: 'smart', Routes: 'openai/a\ngroq/b' });
  await press(page, 'Save');
  await sees(page, 'openai/a, groq/b');
  await fill(page, 'Add price', { Pattern: 'm*', 'Input, $ / 1M': '1' });
  await press(page, 'Save');
  await fill(page, 'Edit m*', { 'Input, $ / 1M': '2' });
  writeFileSync(path, JSON.stringify({ ...saved(), prices: { 'm*': { input: 1, output: 9 } } }));
  await press(page, 'Save');
  await sees(page, 'was changed meanwhile');
  expect(await page.getByLabel('Input, $ / 1M', { exact: true }).inputValue()).toBe('2');
  await press(page, 'Save');
  await sees(page, 'Input $2 · Output $9');
  await expectAccessible(page);
});
