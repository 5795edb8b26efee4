import { expect } from 'vitest';
import { browserTest, expectAccessible, sees } from '../support/browser.js';
import { attach, launch, until } from '../support/product.js';

const demo = await attach(launch(['demo', '--port', '0']));

browserTest("the demo's agent run has a cache miss that can be found and explained", demo, async (page) => {
  await until(async () => (await demo.list('run:demo-agent outcome:ok')).length === 9);
  await page.goto('/ui/analytics');
  await sees(page, 'The system prompt changed');
  await page.getByRole('link', { name: 'Conversations' }).click();
  await sees(page, '↳ reviewer');
  await expectAccessible(page);

  await page.getByRole('link', { name: 'The checkout total' }).click();
  await sees(page, 'tool definitions');
  await page.getByRole('link', { name: 'Call 5' }).scrollIntoViewIfNeeded();
  const finding = page.locator('.finding');
  expect([await finding.locator('del').innerText(), await finding.locator('ins').innerText()]).toEqual(['7', '8']);
  await page.getByRole('link', { name: 'Call 1' }).scrollIntoViewIfNeeded();
  await sees(page, 'The checkout total is off');
  expect(await page.locator('.turn').getByText('The checkout total is off').count()).toBe(1);
  await expectAccessible(page);

  await page.getByRole('link', { name: 'See the whole diff' }).click();
  await sees(page, 'changed system');
  await sees(page, 'added user tool result');
  await expectAccessible(page);
});
