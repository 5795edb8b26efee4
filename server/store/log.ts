import { and, desc, eq, lt, sql } from 'drizzle-orm';
import { readRequest } from '../formats/index.js';
import type { Prompt } from '../formats/model.js';
import type { Exchange, Observed } from '../record/exchange.js';
import type { Seal } from '../record/lost-reasoning.js';
import type { CallRecord, Summary } from '../record/types.js';
import { wholeRecord } from '../record/whole-record.js';
import { UserError } from '../support/errors.js';
import { Bodies } from './bodies.js';
import { type Database, reading } from './database.js';
import { deflate, inflate, unpackArrivals } from './packing.js';
import { calls, exchanges, threadKeys } from './schema.js';
import { Segments } from './segments.js';

export interface Head {
  observed: Observed;
  summary: Summary;
  /** The reasoning that the next call of a tool loop should hand back. */
  seals?: Seal[];
}

export interface StoredCall extends Exchange {
  summary: Summary;
}

export const packHead = (head: Head): Buffer => deflate(Buffer.from(JSON.stringify(head)));
export const unpackHead = (bytes: Buffer): Head => JSON.parse(inflate(bytes).toString());

function missing(id: string): never {
  throw new UserError(`There is no call with the id "${id}". It may have been deleted.`, 'not_found', 404);
}

/** Reads single calls. */
export class Log {
  readonly bodies: Bodies;
  readonly segments: Segments;
  private readonly headBySeq;
  private readonly rowById;
  private readonly headById;
  private readonly byKey;
  private readonly byKeyAndDetail;

  constructor(readonly db: Database) {
    this.bodies = new Bodies(db);
    const sameRevision = eq(exchanges.revision, calls.revision);
    const hasId = eq(calls.id, sql.placeholder('id'));
    this.rowById = db.select({ row: exchanges }).from(calls).innerJoin(exchanges, sameRevision).where(hasId).prepare();
    this.headById = db
      .select({ head: exchanges.head })
      .from(calls)
      .innerJoin(exchanges, sameRevision)
      .where(hasId)
      .prepare();
    this.segments = new Segments(db);
    this.headBySeq = db
      .select({ head: exchanges.head })
      .from(calls)
      .innerJoin(exchanges, sameRevision)
      .where(eq(calls.seq, sql.placeholder('seq')))
      .prepare();
    const byKey = (detail?: ReturnType<typeof eq>) =>
      db
        .select({ head: exchanges.head })
        .from(threadKeys)
        .innerJoin(calls, eq(calls.seq, threadKeys.seq))
        .innerJoin(exchanges, sameRevision)
        .where(and(eq(threadKeys.key, sql.placeholder('key')), lt(threadKeys.seq, sql.placeholder('before')), detail))
        .orderBy(desc(threadKeys.seq))
        .limit(1)
        .prepare();
    this.byKey = byKey();
    this.byKeyAndDetail = byKey(eq(threadKeys.detail, sql.placeholder('detail')));
  }

  row(id: string): typeof exchanges.$inferSelect | undefined {
    return this.rowById.get({ id })?.row;
  }

  head(id: string): Head | undefined {
    const found = this.headById.get({ id });
    return found && unpackHead(found.head);
  }

  summaryAt(seq: number): Summary | undefined {
    const found = this.headBySeq.get({ seq });
    return found && unpackHead(found.head).summary;
  }

  findAt(seq: number): StoredCall | undefined {
    const summary = this.summaryAt(seq);
    return summary && this.find(summary.id);
  }

  seqOf(id: string): number {
    return this.row(id)?.seq ?? missing(id);
  }

  find(id: string): StoredCall | undefined {
    return reading(this.db, () => {
      const row = this.row(id);
      return (
        row && {
          ...unpackHead(row.head),
          request: this.bodies.read(row.request),
          response: this.bodies.read(row.response),
          arrivals: unpackArrivals(row.arrivals),
        }
      );
    });
  }

  get(id: string): StoredCall {
    return this.find(id) ?? missing(id);
  }

  prompt(id: string): Prompt {
    const { observed, request } = this.get(id);
    return readRequest(observed.method, observed.path, request).prompt;
  }

  record(id: string): CallRecord {
    const call = this.get(id);
    return wholeRecord(call.summary, call);
  }

  /** The newest call before `before` that left this thread key. */
  withKey(key: number, detail?: number, before = Number.MAX_SAFE_INTEGER): Summary | undefined {
    const found =
      detail === undefined ? this.byKey.get({ key, before }) : this.byKeyAndDetail.get({ key, detail, before });
    return found && unpackHead(found.head).summary;
  }
}
