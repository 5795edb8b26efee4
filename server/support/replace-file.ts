import { existsSync, mkdirSync, realpathSync, renameSync, statSync, writeFileSync } from 'node:fs';
import { dirname } from 'node:path';
import { describeError, UserError } from './errors.js';

/**
 * A reader sees the old text or the new, never a part. A link stays a link, and the file keeps its mode.
 * A new one is its owner's alone, unless `shared`.
 */
export function replaceFile(path: string, text: string | Buffer, { shared = false } = {}): void {
  try {
    const [target, mode] = existsSync(path)
      ? [realpathSync(path), statSync(path).mode]
      : [path, shared ? 0o666 : 0o600];
    mkdirSync(dirname(target), { recursive: true, mode: shared ? 0o777 : 0o700 });
    writeFileSync(`${target}.${process.pid}.new`, text, { mode });
    renameSync(`${target}.${process.pid}.new`, target);
  } catch (error) {
    throw new UserError(`Cannot write ${path}: ${describeError(error)}.`, 'storage_error', 503);
  }
}
