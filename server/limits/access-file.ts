import { existsSync } from 'node:fs';
import { join } from 'node:path';
import { type Database, openDatabase } from '../store/database.js';

const FILE = { name: 'access.db', migrations: 'migrations/access' };

/** Made at its first write, so that someone with no keys or limits never has one. */
export class AccessFile {
  private opened: Database | undefined;

  constructor(private readonly folder: string) {}

  get db(): Database {
    this.opened ??= openDatabase(this.folder, FILE);
    return this.opened;
  }

  get exists(): boolean {
    return this.opened !== undefined || existsSync(join(this.folder, FILE.name));
  }

  close(): void {
    this.opened?.$client.close();
    this.opened = undefined;
  }
}
