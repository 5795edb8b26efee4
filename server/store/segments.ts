/** Walks the log in runs of calls. A sealed run is read from its stored columns, any other from the rows of `calls`. */
import { and, eq, gte, lte, sql } from 'drizzle-orm';
import { Lru } from '../support/lru.js';
import {
  COLUMN_NAMES,
  type Column,
  type ColumnName,
  type NumberColumn,
  type Numbers,
  packColumn,
  SEGMENT_ROWS,
  type TextColumn,
  type Texts,
  unpackColumn,
} from './columns.js';
import { type Database, reading, writing } from './database.js';
import { blockColumns, blocks } from './schema.js';

const CACHED_BYTES = 128 * 1024 * 1024;

interface Extent {
  /** Set when the run is sealed. */
  id?: number;
  first: number;
  last: number;
  size: number;
}

export interface Segment extends Extent {
  /** The direction of the walk that it is part of. */
  newestFirst: boolean;
  numbers(name: NumberColumn): Numbers;
  texts(name: TextColumn): Texts;
}

export class Segments {
  /** A block never changes and its id is never reused, so nothing here goes stale. */
  private readonly cache = new Lru<string, { column: Column; bytes: number }>(CACHED_BYTES, ({ bytes }) => bytes + 100);
  private readonly stored;
  private readonly loose;

  constructor(private readonly db: Database) {
    const named = and(eq(blockColumns.block, sql.placeholder('block')), eq(blockColumns.name, sql.placeholder('name')));
    this.stored = db.select({ data: blockColumns.data }).from(blockColumns).where(named).prepare();
    const extent = (order: string) =>
      db.$client.prepare<[number, number], Extent>(
        `select min(seq) as first, max(seq) as last, count(*) as size
         from (select seq from calls where seq between ? and ? order by seq ${order} limit ${SEGMENT_ROWS})`,
      );
    this.loose = { oldest: extent('asc'), newest: extent('desc') };
  }

  /** The runs that touch `from` ≤ seq < `to`. Call it inside a transaction. */
  *between(from: number, to: number, newestFirst = false): Generator<Segment> {
    for (const extent of this.extents(from, to - 1, newestFirst)) {
      yield {
        ...extent,
        newestFirst,
        numbers: (name) => this.column(extent, name) as Numbers,
        texts: (name) => this.column(extent, name) as Texts,
      };
    }
  }

  /** Seals the oldest run that is full or has newer calls after it. False when there is none. */
  sealNext(): boolean {
    return writing(this.db, () => {
      const extents = this.extents(0, Number.MAX_SAFE_INTEGER, false);
      for (const extent of extents) {
        if (extent.id !== undefined) continue;
        if (extent.size < SEGMENT_ROWS && extents.next().done) return false;
        const block = Number(this.db.insert(blocks).values(extent).run().lastInsertRowid);
        this.db
          .insert(blockColumns)
          .values(COLUMN_NAMES.map((name) => ({ block, name, data: this.fromRows(extent, name) })))
          .run();
        return true;
      }
      return false;
    });
  }

  /** How many sealed runs differ from the rows that they were made of. */
  countWrong(): number {
    const isWrong = (block: Required<Extent>) =>
      COLUMN_NAMES.some(
        (name) => this.stored.get({ block: block.id, name })?.data.equals(this.fromRows(block, name)) === false,
      );
    return this.db
      .select()
      .from(blocks)
      .all()
      .filter((block) => reading(this.db, () => isWrong(block))).length;
  }

  private *extents(first: number, last: number, newestFirst: boolean): Generator<Extent> {
    const sealed = this.db
      .select()
      .from(blocks)
      .where(and(gte(blocks.last, first), lte(blocks.first, last)))
      .orderBy(blocks.last)
      .all();
    let [low, high] = [first, last];
    const pass = (extent: Extent) => {
      if (newestFirst) high = extent.first - 1;
      else low = extent.last + 1;
      return extent;
    };
    for (const block of [...(newestFirst ? sealed.reverse() : sealed), undefined]) {
      for (;;) {
        const gap = newestFirst
          ? this.loose.newest.get(block ? block.last + 1 : low, high)
          : this.loose.oldest.get(low, block ? block.first - 1 : high);
        if (!gap?.size) break;
        yield pass(gap);
      }
      if (block) yield pass(block);
    }
  }

  private column(extent: Extent, name: ColumnName): Column {
    if (extent.id === undefined) return unpackColumn(name, this.fromRows(extent, name), extent.size);
    const key = `${extent.id} ${name}`;
    const cached = this.cache.get(key);
    if (cached) return cached.column;
    const bytes = this.stored.get({ block: extent.id, name })?.data ?? this.fromRows(extent, name);
    return this.cache.set(key, { column: unpackColumn(name, bytes, extent.size), bytes: bytes.length }).column;
  }

  private fromRows({ first, last }: Extent, name: ColumnName): Buffer {
    return packColumn(
      name,
      this.db.$client
        .prepare(`select "${name}" from calls where seq between ? and ? order by seq`)
        .pluck()
        .all(first, last),
    );
  }
}
