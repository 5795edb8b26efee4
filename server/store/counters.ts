import type { Database } from './database.js';
import { counters } from './schema.js';

export const readCounter = (db: Database, name: string): number | undefined =>
  db.$client.prepare<[string], number>('select value from counters where name = ?').pluck().get(name);

export function writeCounter(db: Database, name: string, value: number): void {
  db.insert(counters).values({ name, value }).onConflictDoUpdate({ target: counters.name, set: { value } }).run();
}
