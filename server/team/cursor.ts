import { readCounter, writeCounter } from '../store/counters.js';
import type { Database } from '../store/database.js';

export interface Ended {
  revision: number;
  seq: number;
  id: string;
}

/** The last revision that somewhere else has accepted. A call gets a higher one when it ends. */
export class Cursor {
  private readonly after;

  constructor(
    private readonly db: Database,
    private readonly name: string,
  ) {
    this.after = db.$client.prepare<[number, number], Ended>(
      "select exchanges.revision, seq, id from exchanges cross join calls using (seq) where exchanges.revision > ? and outcome != 'open' order by exchanges.revision limit ?",
    );
  }

  get position(): number {
    return readCounter(this.db, this.name) ?? 0;
  }

  /** The ended calls that come next. */
  next(limit: number): Ended[] {
    return this.after.all(this.position, limit);
  }

  advance(revision: number): void {
    writeCounter(this.db, this.name, revision);
  }
}
