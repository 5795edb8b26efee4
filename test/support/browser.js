import axe from 'axe-core';
import { chromium } from 'playwright-core';
import { expect, test } from 'vitest';
import { browserPath } from './find-browser.js';
import { atEnd } from './scratch.js';

const OFFLINE = [
  '--disable-gpu',
  '--disable-quic',
  '--disable-background-networking',
  '--disable-component-update',
  '--disable-sync',
];
let launching;

function browser() {
  if (!launching) {
    launching = chromium.launch({ executablePath: browserPath, args: OFFLINE });
    atEnd(async () => (await launching).close());
  }
  return launching;
}

/** A test with a fresh page. It fails on any script error, and on any request to another origin. */
export function browserTest(name, product, steps, options) {
  test.skipIf(!browserPath)(name, async () => {
    const page = await (await browser()).newPage({
      baseURL: product.url,
      viewport: { width: 1440, height: 900 },
      permissions: ['clipboard-read', 'clipboard-write'],
      ...options,
    });
    const faults = [];
    page.setDefaultTimeout(20_000);
    page.on('pageerror', (error) => faults.push(error.message));
    page.on(
      'console',
      (message) =>
        message.type() === 'error' &&
        !/status of 4\d\d|CONNECTION_REFUSED/.test(message.text()) &&
        faults.push(message.text()),
    );
    await page.route(
      (url) => url.origin !== product.url,
      (route) => faults.push(route.request().url()) && route.abort(),
    );
    await steps(page);
    await page.close();
    expect(faults).toEqual([]);
  });
}

export const sees = (page, text) => page.getByText(text).first().waitFor();

export async function expectAccessible(page) {
  await page.evaluate(axe.source);
  for (const colorScheme of ['dark', 'light']) {
    await page.emulateMedia({ colorScheme });
    const { violations } = await page.evaluate('axe.run()');
    const serious = violations.filter(({ impact }) => impact === 'serious' || impact === 'critical');
    expect(serious.map(({ id, nodes }) => `${id}: ${nodes[0].html}`)).toEqual([]);
  }
}
