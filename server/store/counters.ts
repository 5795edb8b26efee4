import { eq } from 'drizzle-orm';
import type { Database } from './database.js';
import { counters } from './schema.js';

export const readCounter = (db: Database, name: string): number | undefined =>
  db.select().from(counters).where(eq(counters.name, name)).get()?.value;

export function writeCounter(db: Database, name: string, value: number): void {
  db.insert(counters).values({ name, value }).onConflictDoUpdate({ target: counters.name, set: { value } }).run();
}
