/** Experiments in the log's database. */
import { and, desc, eq, sql } from 'drizzle-orm';
import { type Database, writing } from '../../store/database.js';
import { experimentCells as cells, experiments } from '../../store/schema.js';
import { UserError } from '../../support/errors.js';
import { isStillHeld } from '../../support/processes.js';
import type { Cell, Setup } from './setup.js';

export interface Experiment {
  id: string;
  setup: Setup;
  max_cost: number | null;
  spent: number;
  running: boolean;
  cells: Cell[];
}

export class StoredExperiments {
  constructor(private readonly db: Database) {}

  add(id: string, setup: Setup, max_cost?: number): void {
    this.db
      .insert(experiments)
      .values({ id, setup: JSON.stringify(setup), max_cost, spent: 0 })
      .run();
  }

  /** Newest first. One call replayed from the terminal is not worth a line. */
  ids(limit: number): string[] {
    const listed = this.db.select({ id: experiments.id }).from(experiments).where(sql`setup ->> 'q' not like 'id=%'`);
    return listed
      .orderBy(desc(experiments.id))
      .limit(limit)
      .all()
      .map(({ id }) => id);
  }

  get(id: string): Experiment {
    const { setup, max_cost, spent, pid, claimed_at } = this.row(id);
    const rows = this.db.select({ data: cells.data }).from(cells).where(eq(cells.experiment, id)).all();
    return {
      id,
      setup: JSON.parse(setup),
      max_cost,
      spent,
      running: isStillHeld(pid, claimed_at ?? 0),
      cells: rows.map(({ data }) => JSON.parse(data)),
    };
  }

  /** Takes it for this process, so that no other runs it too. */
  claim(id: string, max_cost?: number): Experiment {
    return writing(this.db, () => {
      if (this.get(id).running) throw new UserError('This experiment is running already.', 'running', 409);
      this.update(id, { pid: process.pid, claimed_at: Date.now(), max_cost });
      return this.get(id);
    });
  }

  /** Whichever process is running it stops at its next save. */
  release(id: string, capped = false): void {
    this.update(id, { pid: null, setup: JSON.stringify({ ...JSON.parse(this.row(id).setup), capped }) });
  }

  /** False when this process is no longer the one to run it. */
  save(id: string, addedUsd: number, cell?: Cell): boolean {
    return writing(this.db, () => {
      const row = this.db.select().from(experiments).where(eq(experiments.id, id)).get();
      if (!row) return false;
      this.update(id, { spent: row.spent + addedUsd });
      if (cell) this.put(id, { ...cell, overruled: this.cell(id, cell.call, cell.target)?.overruled });
      return row.pid === process.pid;
    });
  }

  cell(id: string, call: string, target: number): Cell | undefined {
    const where = and(eq(cells.experiment, id), eq(cells.call, call), eq(cells.target, target));
    const row = this.db.select().from(cells).where(where).get();
    return row && JSON.parse(row.data);
  }

  put(experiment: string, cell: Cell): void {
    const data = JSON.stringify(cell);
    this.db
      .insert(cells)
      .values({ experiment, call: cell.call, target: cell.target, data })
      .onConflictDoUpdate({ target: [cells.experiment, cells.call, cells.target], set: { data } })
      .run();
  }

  delete(id: string): void {
    this.row(id);
    writing(this.db, () => {
      this.db.delete(cells).where(eq(cells.experiment, id)).run();
      this.db.delete(experiments).where(eq(experiments.id, id)).run();
    });
  }

  private update(id: string, change: Partial<typeof experiments.$inferInsert>): void {
    this.db.update(experiments).set(change).where(eq(experiments.id, id)).run();
  }

  private row(id: string) {
    const row = this.db.select().from(experiments).where(eq(experiments.id, id)).get();
    if (!row) throw new UserError(`There is no experiment with the id "${id}".`, 'not_found', 404);
    return row;
  }
}
