import { existsSync } from 'node:fs';
import Sqlite from 'better-sqlite3';
import { errorCode } from '../../support/errors.js';

/**
 * Locks an empty file, and returns what unlocks it, or undefined if another process has it. Node has no file locks, but
 * SQLite does. The system frees one when its holder dies, so no process id has to be trusted.
 */
export function tryLock(path: string): (() => void) | undefined {
  let file: Sqlite.Database | undefined;
  try {
    file = new Sqlite(path, { timeout: 0, fileMustExist: true });
    file.exec('PRAGMA journal_mode = MEMORY; BEGIN EXCLUSIVE');
    return () => void file?.close();
  } catch (error) {
    file?.close();
    if (errorCode(error) === 'SQLITE_BUSY' || !existsSync(path)) return undefined;
    throw error;
  }
}
