import { expect } from 'vitest';
import { browserTest, expectAccessible, sees } from '../support/browser.js';
import { startProduct } from '../support/product.js';
import { gemini } from '../support/replies.js';
import { replyWith, startUpstream } from '../support/upstream.js';

const product = await startProduct(await startUpstream());
const uri = 'https://example.com/tides';

browserTest("Gemini's grounding is shown as a search, and is no part of the record", product, async (page) => {
  const reply = JSON.parse(gemini({ parts: [{ text: 'Hm', thought: true }, { text: 'At noon.' }] }).bytes);
  reply.candidates[0].groundingMetadata = {
    webSearchQueries: ['high tide today'],
    groundingChunks: [{ web: { uri, title: 'Tide tables' } }],
  };
  const { id, parts } = await product.call(
    '/gemini/v1beta/models/gemini-2.5-flash:generateContent',
    { contents: [{ parts: [{ text: 'When?' }] }], tools: [{ googleSearch: {} }] },
    replyWith(reply),
  );
  expect(parts.map(({ type }) => type)).toEqual(['reasoning', 'text']);
  expect((await product.cli('show', id)).stdout).toMatch(/ran google.?_search.*high tide today.*tides.*At noon/s);
  await page.goto(`/ui/records/${id}`);
  await sees(page, 'high tide today');
  expect(await page.getByRole('link', { name: 'Tide tables' }).getAttribute('href')).toBe(uri);
  await expectAccessible(page);
});
