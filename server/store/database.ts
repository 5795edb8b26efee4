import {
  accessSync,
  chmodSync,
  closeSync,
  constants,
  existsSync,
  mkdirSync,
  openSync,
  statfsSync,
  statSync,
} from 'node:fs';
import { dirname, join } from 'node:path';
import { fileURLToPath } from 'node:url';
import Sqlite from 'better-sqlite3';
import { type BetterSQLite3Database, drizzle } from 'drizzle-orm/better-sqlite3';
import { readMigrationFiles } from 'drizzle-orm/migrator';
import { describeError, errorCode, UserError } from '../support/errors.js';
import { isBadPage, unlessBadPage } from './damage.js';

export type Database = BetterSQLite3Database & { $client: Sqlite.Database };

const LOG = { name: 'tapline.db', migrations: 'migrations' };

const TIGHT_BYTES = 64 * 1024 * 1024;

const inodes = new WeakMap<Sqlite.Database, number | undefined>();
const inodeOf = (path: string) => statSync(path, { throwIfNoEntry: false })?.ino;

/** Opens the log or another of Tapline's files, creating or migrating it as needed. Several processes may hold it at once. */
export function openDatabase(folder: string, file = LOG, mayHoldAlone = false, alone = false): Database {
  const path = join(folder, file.name);
  createFile(folder, path);
  let client: Sqlite.Database | undefined;
  try {
    client = new Sqlite(path, { timeout: 5000 });
    if (alone) client.pragma('locking_mode = EXCLUSIVE');
    migrate(client, path, fileURLToPath(new URL(`../../${file.migrations}`, import.meta.url)));
    // A commit survives the death of the process; only a power cut can lose the last few.
    client.pragma('synchronous = NORMAL');
    client.pragma('secure_delete = ON');
    // Under load, a longer write-ahead log means fewer syncs. It is emptied when traffic rests.
    client.pragma('wal_autocheckpoint = 4000');
    client.pragma('journal_size_limit = 33554432');
    inodes.set(client, inodeOf(path));
    return drizzle(client);
  } catch (error) {
    client?.close();
    if (mayHoldAlone && !alone && /^SQLITE_(IOERR_SHM|FULL)/.test(errorCode(error) ?? ''))
      return openDatabase(folder, file, mayHoldAlone, true);
    if (error instanceof UserError) throw error;
    const advice =
      file === LOG && isBadPage(error) ? ' "A damaged file" in docs/data.md says how to save its calls.' : '';
    throw new UserError(`Cannot open ${path}: ${describeError(error)}.${advice}`, 'storage_error', 503);
  }
}

/** For commands that only read: a mistyped folder is an error, not an empty log. */
export function openExisting(folder: string): Database {
  if (!existsSync(folder))
    throw new UserError(`There is no data folder at ${folder}. Run tapline first, or check --data.`);
  // On a full disk there is no room for the file by which processes share a log.
  return openDatabase(folder, LOG, true);
}

/** Whether the file that is open is no longer the one at its path. */
export const isReplaced = ({ $client }: Database): boolean => inodes.get($client) !== inodeOf($client.name);

/** Reads every page of a table. A flipped bit in a page's own structure hides rows from a query, with no error. */
export const isWhole = ({ $client }: Database, table: string): boolean =>
  unlessBadPage(() => $client.pragma(`quick_check(${table})`, { simple: true })) === 'ok';

/** Long work then takes small steps, since each must fit in the write-ahead log. */
export function isDiskTight({ $client }: Database): boolean {
  const { bavail, bsize } = statfsSync(dirname($client.name));
  return bavail * bsize < TIGHT_BYTES;
}

function createFile(folder: string, path: string): void {
  try {
    if (existsSync(path)) return;
    if (mkdirSync(folder, { recursive: true, mode: 0o700 })) chmodSync(folder, 0o700);
    accessSync(folder, constants.W_OK);
    // SQLite gives its side files the mode of this one.
    closeSync(openSync(path, 'a', 0o600));
  } catch (error) {
    const cause = /^(EEXIST|ENOTDIR)$/.test(errorCode(error) ?? '') ? 'a file is in the way' : describeError(error);
    throw new UserError(
      `Cannot write to the data folder ${folder}: ${cause}. Choose another with --data.`,
      'storage_error',
      503,
    );
  }
}

/** Drizzle's own migrator reads the version outside its transaction, which two processes starting at once would race on. */
function migrate(client: Sqlite.Database, path: string, migrationsFolder: string): void {
  const migrations = readMigrationFiles({ migrationsFolder });
  const version = () => client.pragma('user_version', { simple: true }) as number;
  if (version() > migrations.length) {
    throw new UserError(
      `${path} was written by a newer version of Tapline. Upgrade Tapline, or choose another folder with --data.`,
      'storage_error',
      503,
    );
  }
  if (version() === 0) client.pragma('auto_vacuum = INCREMENTAL');
  client.pragma('journal_mode = WAL');
  if (version() === migrations.length) return;
  const apply = client.transaction(() => {
    for (const migration of migrations.slice(version())) for (const statement of migration.sql) client.exec(statement);
    client.pragma(`user_version = ${migrations.length}`);
  });
  apply.immediate();
}

/** Runs `work` in one write transaction. Taking the lock first avoids a deadlock with another writer. */
export const writing = <Result>(db: Database, work: () => Result): Result => db.$client.transaction(work).immediate();

/** Runs `work` against one snapshot, so that a prune in another process cannot pull rows from under it. */
export function reading<Result>({ $client }: Database, work: () => Result): Result {
  if ($client.inTransaction) return work();
  $client.exec('begin');
  try {
    return work();
  } finally {
    // Once SQLite has met a bad page, even one that the work got round, a commit rolls back and fails.
    if ($client.inTransaction) unlessBadPage(() => $client.exec('commit'));
  }
}
