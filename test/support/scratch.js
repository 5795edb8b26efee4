import { mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { afterAll } from 'vitest';

const cleanups = [];

/** Runs `work` when the test file has finished, last added first. */
export const atEnd = (work) => void cleanups.unshift(work);

afterAll(async () => {
  for (const work of cleanups.splice(0)) await work();
});

export function scratchFolder() {
  const folder = mkdtempSync(join(tmpdir(), 'tapline-test-'));
  atEnd(() => rmSync(folder, { recursive: true, force: true, maxRetries: 3 }));
  return folder;
}

export function scratchFile(name, content) {
  const path = join(scratchFolder(), name);
  writeFileSync(path, content);
  return path;
}
