import { expect } from 'vitest';
import { browserTest, expectAccessible, sees } from '../support/browser.js';
import { startProduct } from '../support/product.js';
import { ask, chatReply } from '../support/replies.js';
import { replyWith, startUpstream } from '../support/upstream.js';

const WRONG = [3, 11, 19, 27];
const upstream = await startUpstream((request, response) => {
  const { model, messages } = request.json();
  const ticket = Number(/\d+/.exec(messages[0].content));
  replyWith(chatReply(model.endsWith('mini') && WRONG.includes(ticket) ? '<b>sales</b>' : 'billing'))(
    request,
    response,
  );
});
const product = await startProduct(upstream, { env: { OPENAI_API_KEY: 'k' } });
for (let ticket = 0; ticket < 30; ticket++)
  await product.send('/openai/v1/chat/completions', { body: ask(`Ticket ${ticket}`) });

browserTest('Run waits for the whole estimate, and for a key', product, async (page) => {
  const held = {};
  held.promise = new Promise((resolve) => Object.assign(held, { resolve }));
  await page.route('**/api/experiments', (route) => held.promise.then(() => route.continue()));
  await page.goto('/ui/replay?to=openai/gpt-4.1-mini');
  await sees(page, 'Adding up the cost');
  expect(await page.getByRole('button', { name: 'Run' }).isDisabled()).toBe(true);
  held.resolve();
  await page.getByRole('button', { name: 'Run 30 replays', disabled: false }).waitFor();
  await page.getByLabel('Judge, for').fill('groq/llama-3.3-70b-versatile');
  await sees(page.getByLabel('Estimate'), /no key for groq/);
  expect(await page.getByRole('button', { name: 'Run' }).isDisabled()).toBe(true);
  await expectAccessible(page);
});

browserTest('four wrong answers among thirty are two clicks away, after the page was left', product, async (page) => {
  await page.goto('/ui/replay?to=openai/gpt-4.1-mini');
  await page.getByRole('button', { name: 'Run 30 replays' }).click();
  await page.waitForURL('**/experiments/*');
  await page.goto('/ui/');
  await page.getByRole('link', { name: 'Experiments' }).click();
  await page.getByRole('link', { name: 'Every chat call' }).click();
  await sees(page, '26 of 30');
  await page.locator('.experiment-grid tbody tr').nth(3).getByText('differs').waitFor();
  const rows = await page.locator('.experiment-grid tbody tr').allInnerTexts();
  expect(rows.slice(0, 4).map((row) => Number(/\d+/.exec(row)))).toEqual(WRONG);
  await expectAccessible(page);

  await page.getByRole('link', { name: 'differs <b>sales</b>' }).first().click();
  await sees(page.locator('.side-by-side del'), 'billing');
  await page.getByRole('button', { name: 'worse' }).click();
  await sees(page, '1 set by you');
  await expectAccessible(page);
  await page.goBack();
  await page.locator('dialog').waitFor({ state: 'detached' });
});
