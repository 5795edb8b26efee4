import { readFileSync } from 'node:fs';
import { expect, test } from 'vitest';
import { currentPages } from '../scripts/doc-tables.js';

test.each(currentPages())('$path is what `npm run docs` writes', ({ path, text }) => {
  expect(readFileSync(path, 'utf8')).toBe(text);
});
