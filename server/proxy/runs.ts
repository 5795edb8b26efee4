/** A run is one command under `tapline run` or `capture`. Its calls come with a token, which names a file in the data folder. */
import { randomBytes } from 'node:crypto';
import { mkdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { UserError } from '../support/errors.js';
import { Lru } from '../support/lru.js';

export interface Run {
  id: string;
  maxCostUsd?: number;
  /** Its calls are saved or played back, which only its own Tapline can do. */
  playback?: boolean;
  /** Set for `capture`: the provider that each `host:port` in a base-URL variable was given for. */
  captures?: Record<string, string>;
  /** Where a base URL that the command already had leads, by the path segment that stands for it. */
  routes: Record<string, { provider: string; url?: string }>;
}

const runPath = (folder: string, token: string) => join(folder, 'runs', `${token}.json`);

export const newRunToken = (): string => randomBytes(12).toString('hex');

/** A file, so that a run outlives a restart of the server. Returns a function that removes it. */
export function saveRun(folder: string, token: string, run: Run): () => void {
  mkdirSync(join(folder, 'runs'), { recursive: true, mode: 0o700 });
  writeFileSync(runPath(folder, token), JSON.stringify(run), { mode: 0o600 });
  return () => rmSync(runPath(folder, token), { force: true });
}

export function readRun(folder: string, token: string): Run | undefined {
  try {
    return /^\w+$/.test(token) ? JSON.parse(readFileSync(runPath(folder, token), 'utf8')) : undefined;
  } catch {
    return undefined;
  }
}

const RECHECK_MS = 5000;

export class Runs {
  private readonly known = new Lru<string, { run: Run; readAt: number }>(100);

  constructor(private readonly folder: string) {}

  find(token: string): Run | undefined {
    const known = this.known.get(token);
    if (known && Date.now() - known.readAt < RECHECK_MS) return known.run;
    const run = readRun(this.folder, token);
    return run && this.known.set(token, { run, readAt: Date.now() }).run;
  }

  /** An ended run is refused: its key may be meant for an upstream that is now unknown. */
  get(token: string): Run {
    const run = this.find(token);
    if (!run)
      throw new UserError(
        'This base URL belongs to a tapline run that has ended. Start the program again.',
        'unknown_run',
        404,
      );
    return run;
  }
}
