import { existsSync } from 'node:fs';
import { delimiter, join } from 'node:path';

const NAMES = ['chromium', 'chromium-browser', 'google-chrome', 'google-chrome-stable', 'chrome'];

export const browserPath =
  process.env.TAPLINE_BROWSER ??
  process.env.PATH.split(delimiter)
    .flatMap((folder) => NAMES.map((name) => join(folder, name)))
    .find((path) => existsSync(path));

/** Vitest's global set-up. */
export function setup() {
  if (browserPath) return;
  const problem = 'No Chromium was found. Put it on PATH, or set TAPLINE_BROWSER to its file.';
  if (process.env.CI) throw new Error(problem);
  return () => console.warn(`\n${'!'.repeat(80)}\nTHE BROWSER TESTS WERE SKIPPED. ${problem}\n${'!'.repeat(80)}\n`);
}
