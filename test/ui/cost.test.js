import { expect } from 'vitest';
import { browserTest, expectAccessible, sees } from '../support/browser.js';
import { PNG, wav } from '../support/media.js';
import { startProduct, until } from '../support/product.js';
import { releasedFolder } from '../support/released.js';
import { anthropicReply, ask } from '../support/replies.js';
import { replyWith, startUpstream } from '../support/upstream.js';

const upstream = await startUpstream();
const product = await startProduct(upstream);

browserTest('an image is shown, and "no price" leads to typing one', product, async (page) => {
  const reply = replyWith({ data: [{ b64_json: PNG.toString('base64') }] });
  const { id } = await product.call('/openai/v1/images/generations', { model: 'painter', prompt: 'A kite' }, reply);
  await page.goto(`/ui/records/${id}`);
  await page.waitForFunction(() => document.querySelector('main img')?.naturalWidth === 1);
  await page.getByRole('link', { name: 'no price' }).last().click();
  await page.getByLabel('Dollars for one image').fill('0.25');
  await expectAccessible(page);
  await page.getByRole('button', { name: 'Save' }).click();
  await sees(page, 'Every call in the log that needs a price has one');
  expect((await product.latest()).cost.total_usd).toBe(0.25);
});

browserTest('speech has a player', product, async (page) => {
  const reply = replyWith({ type: 'audio/wav', bytes: wav(2) });
  const { id } = await product.call('/openai/v1/audio/speech', { model: 'tts-1', input: 'Hello' }, reply);
  await page.goto(`/ui/records/${id}`);
  await page.waitForFunction(() => document.querySelector('audio')?.duration === 2);
  expect(await page.locator('audio').getAttribute('controls')).not.toBeNull();
});

browserTest("analytics shows a subscription's window", product, async (page) => {
  const headers = {
    'anthropic-ratelimit-unified-5h-utilization': 0.42,
    'anthropic-ratelimit-unified-5h-reset': Math.floor(Date.now() / 1000) + 3600,
  };
  const login = { authorization: 'Bearer sk-ant-oat01-made-up-login-token' };
  await product.call('/anthropic/v1/messages', ask(), replyWith(anthropicReply(), 200, headers), login);
  await page.goto('/ui/analytics');
  await sees(page, '42%');
  await sees(page, /estimate/i);
  await expectAccessible(page);
});

const upgraded = await startProduct(upstream, { data: releasedFolder('0.1.0') });

browserTest('an older log is pointed out, and read again on request', upgraded, async (page) => {
  await until(() => upgraded.stdout.includes('tapline reindex is:stale'));
  await page.goto('/ui/');
  await page.getByRole('button', { name: 'Read them again' }).click();
  await until(async () => (await upgraded.list('is:stale')).length === 0);
  await page.getByText(/An older Tapline|Reading calls again/).waitFor({ state: 'detached' });
});
