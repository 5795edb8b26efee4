import type { Prompt } from '../formats/model.js';
import type { Counter } from '../record/charge.js';
import type { Exchange } from '../record/exchange.js';
import { readAsked } from '../record/read-exchange.js';
import { jobKey, stateKey } from '../record/threading.js';
import type { CallRecord, Summary } from '../record/types.js';
import { wholeRecord } from '../record/whole-record.js';
import { describeError, errorCode, UserError } from '../support/errors.js';
import { Bodies } from './bodies.js';
import { SEQ_PER_MS } from './call-row.js';
import { checksumOf, Damage, type OnDamage, onWholePages, unlessDamaged } from './damage.js';
import { type Database, reading } from './database.js';
import { type Head, unpackHead } from './head.js';
import { Indexer } from './indexer.js';
import { CallMarks } from './marks.js';
import { unpackArrivals } from './packing.js';
import type { exchanges } from './schema.js';
import { Segments } from './segments.js';

export interface StoredCall extends Exchange {
  summary: Summary;
}

export type ExchangeRow = typeof exchanges.$inferSelect & { id: string };

type Listing = Pick<ExchangeRow, 'id' | 'seq' | 'revision'>;

type HeadRow = Pick<ExchangeRow, 'seq' | 'head'>;

const KEYS_LOOKED_AT = 100;

function missing(id: string): never {
  throw new UserError(`There is no call with the id "${id}". It may have been deleted.`, 'not_found', 404);
}

/** Reads single calls. */
export class Log {
  readonly bodies: Bodies;
  readonly segments: Segments;
  readonly marks: CallMarks;
  private madeIndexer: Indexer | undefined;
  private readonly headBySeq;
  private readonly rowById;
  private readonly listingById;
  private readonly listingBySeq;
  private readonly rowByRevision;
  private readonly headById;
  private readonly byKey;
  private readonly jobCounters;
  private readonly byKeyAndDetail;

  constructor(readonly db: Database) {
    this.bodies = new Bodies(db);
    this.segments = new Segments(db);
    this.marks = new CallMarks(db);
    const client = db.$client;
    const headWhere = (condition: string) =>
      client.prepare<unknown[], HeadRow>(
        `select calls.seq, head from calls join exchanges using (revision) where ${condition}`,
      );
    this.rowById = client.prepare<[string], ExchangeRow>(
      'select exchanges.*, id from calls join exchanges using (revision) where id = ?',
    );
    this.listingById = client.prepare<[string], Listing>('select id, seq, revision from calls where id = ?');
    this.listingBySeq = client.prepare<[number], Listing>('select id, seq, revision from calls where seq = ?');
    this.rowByRevision = client.prepare<[number, number, number], ExchangeRow>(
      "select *, 'of revision ' || revision as id from exchanges where revision = ? and seq >= ? and seq < ?",
    );
    this.headById = headWhere('id = ?');
    this.headBySeq = headWhere('calls.seq = ?');
    this.jobCounters = client.prepare<[number], { id: string; seq: number }>(
      'select id, seq from thread_keys join calls using (seq) where key = ?',
    );
    // Bounded, since a key such as that of the reply "Done." gains calls for ever.
    this.byKey = headWhere(
      `calls.seq = (select max(seq) from (select seq from thread_keys where key = ? and seq < ? limit ${KEYS_LOOKED_AT}))`,
    );
    this.byKeyAndDetail = headWhere(
      'calls.seq = (select seq from thread_keys where key = ? and seq < ? and detail = ?)',
    );
  }

  get indexer(): Indexer {
    this.madeIndexer ??= new Indexer(this);
    return this.madeIndexer;
  }

  row(id: string): ExchangeRow | undefined {
    return this.rowById.get(id);
  }

  head(id: string): Head | undefined {
    const found = this.headById.get(id);
    return found && unlessDamaged(() => this.headOf(found));
  }

  /** Undefined for a deleted call, and for a damaged one, which is reported. */
  summaryAt(seq: number, report?: OnDamage): Summary | undefined {
    const found = unlessDamaged(() => onWholePages(() => this.headBySeq.get(seq), 'A call'));
    const summary = found && unlessDamaged(() => this.headOf(found).summary);
    // Only a whole read can tell the two apart, and name the call.
    if (!summary && report) unlessDamaged(() => this.findAt(seq), report);
    return summary;
  }

  /** The same, by id. */
  summaryOf(id: string, report: OnDamage): Summary | undefined {
    const listing = unlessDamaged(() => onWholePages(() => this.listingById.get(id), `Call ${id}`), report);
    return listing && this.summaryAt(listing.seq, report);
  }

  /** From the list, so that a damaged call has one too. */
  conversationOf(id: string): string {
    const listed = this.db.$client.prepare<[string], string>('select conversation_id from calls where id = ?');
    return listed.pluck().get(id) ?? missing(id);
  }

  findAt(seq: number): StoredCall | undefined {
    return this.readListed(`at ${new Date(seq / SEQ_PER_MS).toISOString()}`, () => this.listingBySeq.get(seq));
  }

  /** Finds a call without the list, if `from` ≤ its seq < `to`. */
  findWritten(revision: number, from: number, to: number): StoredCall | undefined {
    return reading(this.db, () => {
      const row = onWholePages(() => this.rowByRevision.get(revision, from, to), `Call of revision ${revision}`);
      return row && this.unpack(row);
    });
  }

  seqOf(id: string): number {
    return this.row(id)?.seq ?? missing(id);
  }

  find(id: string): StoredCall | undefined {
    return this.readListed(id, () => this.listingById.get(id));
  }

  /** Undefined for a damaged call too. */
  findWhole(id: string): StoredCall | undefined {
    return unlessDamaged(() => this.find(id));
  }

  protected headOf({ seq, head }: HeadRow): Head {
    const unpacked = unpackHead(head);
    Object.assign(unpacked.summary, this.marks.at(seq));
    return unpacked;
  }

  /** In two steps, since a join could not tell a call whose bytes are lost from one that was deleted. */
  private readListed(name: string, findListing: () => Listing | undefined): StoredCall | undefined {
    return reading(this.db, () => {
      const listing = onWholePages(findListing, `Call ${name}`);
      if (!listing) return undefined;
      const { id, seq, revision } = listing;
      const row = onWholePages(() => this.rowByRevision.get(revision, seq, seq + 1), `Call ${id}`);
      if (!row) throw new Damage(`Call ${id} is damaged: its bytes cannot be found.`);
      return this.unpack({ ...row, id });
    });
  }

  /** Rows from before there were checksums have none. */
  unpack({ id, seq, head, request, response, arrivals, checksum }: ExchangeRow): StoredCall {
    try {
      if (checksum !== null && checksum !== checksumOf([head, request, response, arrivals]))
        throw new Damage('its row is not as it was written');
      return {
        ...this.headOf({ seq, head }),
        request: this.bodies.read(request),
        response: this.bodies.read(response),
        arrivals: unpackArrivals(arrivals),
      };
    } catch (error) {
      // A busy or failing disk says nothing of this call.
      if (/^SQLITE_(?!CORRUPT)/.test(errorCode(error) ?? '')) throw error;
      throw new Damage(`Call ${id} is damaged: ${describeError(error)}.`);
    }
  }

  get(id: string): StoredCall {
    return this.find(id) ?? missing(id);
  }

  prompt(id: string): Prompt {
    return readAsked(this.get(id)).prompt;
  }

  record(id: string): CallRecord {
    const call = this.get(id);
    return wholeRecord(call.summary, call);
  }

  /** The call that has counted a job, unless `seq` has. */
  countedBefore(jobId: string, seq: number): Counter | undefined {
    const counters = this.jobCounters.all(jobKey(jobId));
    if (counters[0] && !counters.some((counter) => counter.seq === seq)) return counters[0];
    // A response that ended in the call that asked for it.
    const maker = this.withKey(stateKey(jobId), undefined, seq);
    if (!maker?.usage || maker.job) return undefined;
    return { id: maker.id, estimateUsd: maker.usage.source === 'estimated' ? (maker.cost?.total_usd ?? 0) : undefined };
  }

  /** The newest call before `before` that left this thread key. */
  withKey(key: number, detail?: number, before = Number.MAX_SAFE_INTEGER): Summary | undefined {
    const found = detail === undefined ? this.byKey.get(key, before) : this.byKeyAndDetail.get(key, before, detail);
    return found && unlessDamaged(() => unpackHead(found.head).summary);
  }
}
