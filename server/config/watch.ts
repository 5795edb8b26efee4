import { existsSync, unwatchFile, watchFile } from 'node:fs';
import { describeError, UserError } from '../support/errors.js';
import { type ConfigSource, configPath, dataFolder, loadConfig, savedPricesPath } from './load.js';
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
      if (existed && !existsSync(path)) throw new UserError(`${path} is gone.`);
      existed = existsSync(path);
      apply(loadConfig(source));
    } catch (error) {
      refuse(describeError(error));
    }
  }
  function soon(): void {
    clearTimeout(timer);
    timer = setTimeout(reload, SETTLE_MS).unref();
  }
  const watched = [path, savedPricesPath(dataFolder(source.data))];
  // Polling, unlike a watch on the inode, also sees a file that is replaced or not yet there.
  for (const file of watched)
    watchFile(file, { interval: POLL_MS, persistent: false }, (now, before) => (now.ino || before.ino) && soon());
  return () => {
    for (const file of watched) unwatchFile(file);
  };
}
