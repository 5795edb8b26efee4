import { and, type SQL, sql } from 'drizzle-orm';
import type { Summary } from '../record/types.js';
import { UserError } from '../support/errors.js';
import { lookUp } from '../support/json.js';
import { type Database, reading } from './database.js';
import { unpackHead } from './log.js';
import { type Filter, whereOf } from './query/compile.js';
import { calls, exchanges } from './schema.js';

const MEASURES = { cost: calls.cost, duration: calls.total_ms, tokens: calls.tokens };
const SORTS = ['newest', 'oldest', ...Object.keys(MEASURES)];

export interface PageRequest {
  limit: number;
  sort?: string;
  cursor?: string;
}

export interface Page {
  records: Summary[];
  next_cursor: string | null;
}

interface Position {
  seq: number;
  id: string;
  revision: number;
  /** The value sorted by, or -1 for a call that has none. */
  value: number;
}

type Cursor = Pick<Position, 'seq' | 'value'>;

export function listCalls(db: Database, filter: Filter, { limit, sort = 'newest', cursor }: PageRequest): Page {
  if (!SORTS.includes(sort)) throw new UserError(`sort must be one of ${SORTS.join(', ')}.`);
  const after = cursor ? readCursor(cursor) : undefined;
  const measure = lookUp(MEASURES, sort);
  return reading(db, () => {
    const found = measure
      ? byMeasure(db, filter, measure, limit + 1, after)
      : byTime(db, filter, sort === 'oldest', limit + 1, after?.seq);
    const page = found.slice(0, limit);
    const last = page.at(-1);
    const headOf = db
      .select({ head: exchanges.head })
      .from(exchanges)
      .where(sql`${exchanges.revision} = ${sql.placeholder('revision')}`)
      .prepare();
    return {
      records: page.flatMap(({ revision }) => headOf.all({ revision })).map(({ head }) => unpackHead(head).summary),
      next_cursor: last && found.length > limit ? `${last.seq}_${last.value}` : null,
    };
  });
}

/** The next matching calls, oldest first. */
export const idsAfter = (db: Database, filter: Filter, limit: number, after?: number): { id: string; seq: number }[] =>
  byTime(db, filter, true, limit, after);

/** Every matching id, oldest first. No transaction stays open between pages. */
export function* eachId(db: Database, filter: Filter): Generator<string> {
  for (let page = idsAfter(db, filter, 500); page.length; page = idsAfter(db, filter, 500, page.at(-1)?.seq)) {
    for (const { id } of page) yield id;
  }
}

function readCursor(cursor: string): Cursor {
  const [seq = Number.NaN, value = Number.NaN] = cursor.split('_').map(Number);
  if (!Number.isSafeInteger(seq) || Number.isNaN(value))
    throw new UserError('cursor must be the next_cursor of an earlier page.');
  return { seq, value };
}

function byTime(db: Database, filter: Filter, oldestFirst: boolean, limit: number, after?: number): Position[] {
  const from = oldestFirst && after ? Math.max(filter.from, after + 1) : filter.from;
  const to = !oldestFirst && after ? Math.min(filter.to, after) : filter.to;
  const direction = sql.raw(oldestFirst ? 'asc' : 'desc');
  const columns = sql`select seq, id, revision, 0 as value`;
  if (!filter.match) {
    return db.all(
      sql`${columns} from ${calls} where ${whereOf({ ...filter, from, to }) ?? sql`1`} order by seq ${direction} limit ${limit}`,
    );
  }
  // Led by the search index, which is in time order too, a common word stops at the first page.
  const where = and(
    sql`search match ${filter.match} and search.rowid >= ${BigInt(from)} and search.rowid < ${BigInt(to)}`,
    filter.fields,
  );
  return db.all(
    sql`${columns} from search cross join ${calls} on seq = search.rowid where ${where} order by search.rowid ${direction} limit ${limit}`,
  );
}

function byMeasure(
  db: Database,
  filter: Filter,
  measure: (typeof MEASURES)[keyof typeof MEASURES],
  limit: number,
  after?: Cursor,
): Position[] {
  const select = (condition: SQL, order: SQL, count: number): Position[] =>
    db.all(
      sql`select seq, id, revision, ifnull(${measure}, -1) as value from ${calls} where ${and(whereOf(filter), condition)} order by ${order} limit ${count}`,
    );
  const pastKnown = after?.value === -1;
  const known = pastKnown
    ? []
    : select(
        after ? sql`(${measure}, seq) < (${after.value}, ${after.seq})` : sql`${measure} is not null`,
        sql`${measure} desc, seq desc`,
        limit,
      );
  if (known.length === limit) return known;
  return [
    ...known,
    ...select(
      pastKnown ? sql`${measure} is null and seq < ${after.seq}` : sql`${measure} is null`,
      sql`seq desc`,
      limit - known.length,
    ),
  ];
}
