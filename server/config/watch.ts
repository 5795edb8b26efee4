import { existsSync, unwatchFile, watchFile } from 'node:fs';
import { describeError, UserError } from '../support/errors.js';
import { type ConfigSource, configPath, loadConfig } from './load.js';
import type { Config } from './schema.js';

const POLL_MS = 400;
/** Editors empty or move a file before they write it. */
const SETTLE_MS = 150;

/** Calls `apply` with each good edit, and `refuse` with what is wrong with any other. Returns a function that stops it. */
export function watchConfig(
  source: ConfigSource,
  apply: (config: Config) => void,
  refuse: (problem: string) => void,
): () => void {
  const path = configPath(source);
  let existed = existsSync(path);
  let timer: NodeJS.Timeout | undefined;
  function reload(): void {
    try {
      if (!existsSync(path)) {
        if (existed) throw new UserError(`${path} is gone.`);
        return;
      }
      existed = true;
      apply(loadConfig(source));
    } catch (error) {
      refuse(describeError(error));
    }
  }
  // Polling, unlike a watch on the inode, also sees a file that is replaced or not yet there.
  watchFile(path, { interval: POLL_MS, persistent: false }, () => {
    clearTimeout(timer);
    timer = setTimeout(reload, SETTLE_MS).unref();
  });
  return () => unwatchFile(path);
}
