import { expect } from 'vitest';
import { browserTest, expectAccessible, sees } from '../support/browser.js';
import { startProduct, until } from '../support/product.js';
import { anthropic, ask, chatReply, gemini } from '../support/replies.js';
import { replyWith, SSE_TYPE, startUpstream } from '../support/upstream.js';

const upstream = await startUpstream();
const product = await startProduct(upstream, { env: { ANTHROPIC_API_KEY: 'k', GEMINI_API_KEY: 'k' } });
const original = await product.call(
  '/openai/v1/chat/completions',
  { ...ask(), reasoning_effort: 'low' },
  replyWith(chatReply('The sky is blue')),
);
const answer = (request, response) =>
  replyWith(
    request.url.includes('messages')
      ? anthropic({ stream: true, content: 'The sky is grey' })
      : gemini({ stream: true }),
  )(request, response);

browserTest('two models are previewed, run, and compared with the original', product, async (page) => {
  upstream.seen.length = 0;
  upstream.answer = answer;
  await page.goto(`/ui/records/${original.id}`);
  await page.getByRole('link', { name: 'Replay', exact: true }).click();
  await page.getByRole('button', { name: 'Remove openai/gpt-4.1' }).click();
  for (const name of ['anthropic/claude-sonnet-4-5', 'gemini/gemini-2.5-pro']) {
    await page.getByLabel('Find a model').fill(name);
    await page.getByRole('checkbox', { name }).check();
  }
  await page.getByRole('textbox', { name: 'System prompt' }).fill('Be gloomy.');
  await sees(page, 'gemini-2.5-pro takes a budget of tokens');
  await sees(page.locator('.changes'), 'Be gloomy.');
  await expectAccessible(page);
  expect(upstream.seen).toEqual([]);

  await page.getByRole('button', { name: 'Run 2 replays' }).click();
  await until(async () => (await page.locator('.result .diff').count()) === 2);
  const claude = page.locator('.result').nth(1);
  expect([await claude.locator('del').innerText(), await claude.locator('ins').innerText()]).toEqual(['blue', 'grey']);
  await sees(claude, '+$0.0003');
  await sees(page.locator('.result').nth(2), 'other tools');
  await expectAccessible(page);
  await page.getByRole('link', { name: 'gpt-4.1' }).first().click();
  await sees(page, 'Replayed on');
});

browserTest('a sweep runs each effort, and can be stopped', product, async (page) => {
  upstream.answer = (_, response) => response.writeHead(200, SSE_TYPE).flushHeaders();
  await page.goto(`/ui/replay/${original.id}?to=gemini/gemini-3-flash-preview&reasoning=sweep`);
  await page.getByRole('button', { name: 'Run 4 replays' }).click();
  await until(async () => (await page.locator('.result .badge.live').count()) === 4);
  await page.getByRole('button', { name: 'Stop all' }).click();
  await until(async () => (await product.list('outcome:aborted')).length === 4);
});
