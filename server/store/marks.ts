/** Stars and notes. */
import type { Marks } from '../record/types.js';
import { noteChanges } from './changes.js';
import { unlessBadPage } from './damage.js';
import { type Database, writing } from './database.js';

export class CallMarks {
  private readonly bySeq;

  constructor(private readonly db: Database) {
    this.bySeq = db.$client.prepare<[number], { starred: number; note: string | null }>(
      'select starred, note from marks where seq = ?',
    );
  }

  /** A bad page of marks must not make the calls themselves unreadable. */
  at(seq: number): Marks {
    const row = unlessBadPage(() => this.bySeq.get(seq));
    return { starred: row?.starred === 1, note: row?.note ?? null };
  }

  /** Changes what is given, and keeps the rest. */
  set(seq: number, change: Partial<Marks>): void {
    const run = (sql: string, ...values: unknown[]) => this.db.$client.prepare(sql).run(seq, ...values);
    writing(this.db, () => {
      const was = this.at(seq);
      const starred = change.starred ?? was.starred;
      const note = change.note === undefined ? was.note : change.note?.trim() || null;
      if (starred || note)
        run('insert or replace into marks (seq, starred, note) values (?, ?, ?)', Number(starred), note);
      else run('delete from marks where seq = ?');
      noteChanges(
        this.db,
        this.db.$client.prepare<[number], string>('select id from calls where seq = ?').pluck().all(seq),
      );
      // A note is indexed with its call's own words.
      if (note !== was.note) run('insert or ignore into unindexed (seq) values (?)');
    });
  }
}
