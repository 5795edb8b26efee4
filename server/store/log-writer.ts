import type { PriceList } from '../catalog/prices.js';
import { countables } from '../record/charge.js';
import type { Exchange } from '../record/exchange.js';
import { readAgents } from '../record/labels.js';
import { sealsOf } from '../record/lost-reasoning.js';
import { type Reading, readExchange } from '../record/read-exchange.js';
import { summarize } from '../record/summarize.js';
import { answerKey, createdStateKeys, jobKey, Threader } from '../record/threading.js';
import type { Summary, Thread } from '../record/types.js';
import { watchSweeps } from './bodies.js';
import { SEQ_PER_MS, toCallRow } from './call-row.js';
import { noteChanges } from './changes.js';
import { REQUEST_CHUNKS, RESPONSE_CHUNKS } from './chunker.js';
import { checksumOf, unlessDamaged } from './damage.js';
import { writing } from './database.js';
import { packHead, unpackHead } from './head.js';
import type { Log } from './log.js';
import { packArrivals } from './packing.js';
import { CALL_COLUMNS } from './schema.js';

export interface PutOptions {
  /** Its place among other calls, where that is already known. */
  thread?: Thread;
  /** Fields to keep as they are given. */
  kept?: Partial<Summary>;
  /** Only what derives from the bytes is written again, and the revision stays. */
  sameBytes?: boolean;
}

/** Stores exchanges, with all that derives from them. Every write belongs inside `transaction`. */
export class LogWriter {
  private readonly statements;
  private readonly wasSwept;

  constructor(
    readonly log: Log,
    public prices: PriceList,
  ) {
    this.wasSwept = watchSweeps(log.db);
    // Plain SQL, since the query builder took a tenth of the time of storing a call.
    const prepare = (sql: string) => log.db.$client.prepare(sql);
    this.statements = {
      lastSeq: prepare('select max(seq) from calls where seq between ? and ?').pluck(),
      addExchange: prepare(
        'insert into exchanges (revision, seq, head, request, response, arrivals, checksum) values (?, ?, ?, ?, ?, ?, ?)',
      ),
      dropExchange: prepare('delete from exchanges where revision = ?'),
      addCall: prepare(
        `insert or fail into calls (${CALL_COLUMNS.map((name) => `"${name}"`)}) values (${CALL_COLUMNS.map(() => '?')})`,
      ),
      dropCall: prepare('delete from calls where seq = ?'),
      unlist: prepare('delete from calls where seq = ? or id = ?'),
      revise: prepare('update calls set revision = ? where seq = ?'),
      addKey: prepare(
        'insert into thread_keys (key, detail, seq) values (?, ?, ?) on conflict do update set seq = max(seq, excluded.seq)',
      ),
    };
  }

  transaction<Result>(work: () => Result): Result {
    try {
      return writing(this.log.db, () => {
        if (this.wasSwept()) this.log.bodies.forget();
        return work();
      });
    } catch (error) {
      this.log.bodies.forget();
      this.log.indexer.forget();
      throw error;
    }
  }

  /** Adds a call, or replaces the one with its id. */
  put(
    exchange: Exchange,
    reading: Reading = readExchange(exchange),
    { thread, kept, sameBytes }: PutOptions = {},
  ): Summary {
    const { log, statements } = this;
    const { observed } = exchange;
    const existing = log.row(observed.id);
    const earlier = existing && unlessDamaged(() => unpackHead(existing.head).summary);
    const seq = existing?.seq ?? this.nextSeq(observed.startedAt);
    const threader = new Threader(observed, reading.prompt);
    // A call that an older parser did not know for a sub-agent's must find its place again.
    const settled = earlier?.agent === readAgents(observed.request.headers).agent ? earlier : undefined;
    const place = thread ?? settled ?? threader.link((key, detail) => this.earlierWith(key, detail, seq));
    const previous = place.previous_id ? log.head(place.previous_id) : undefined;
    const before = previous && {
      summary: previous.summary,
      seals: previous.seals,
      prompt: () => log.prompt(previous.summary.id),
    };
    const summarizeAfter = (one: typeof before) =>
      summarize(observed, reading, place, this.prices, {
        before: one,
        findCounted: (job) => log.countedBefore(job, seq),
      });
    const summary = Object.assign(unlessDamaged(() => summarizeAfter(before)) ?? summarizeAfter(undefined), kept);

    if (existing) {
      Object.assign(summary, log.marks.at(seq));
      statements.dropExchange.run(existing.revision);
      statements.dropCall.run(seq);
    }
    const head = packHead({ observed, summary, seals: sealsOf(summary, reading.reply.parts) });
    const same = sameBytes ? existing : undefined;
    if (same) noteChanges(log.db, [observed.id]);
    const revision = this.addExchange(same?.revision ?? null, seq, [
      head,
      same?.request ?? log.bodies.write(exchange.request, REQUEST_CHUNKS),
      same?.response ?? log.bodies.write(exchange.response, RESPONSE_CHUNKS),
      same?.arrivals ?? packArrivals(exchange.arrivals),
    ]);
    const row = toCallRow(summary, seq, revision);
    statements.addCall.run(CALL_COLUMNS.map((name) => row[name]));
    if (summary.outcome !== 'open') {
      const keys = [...threader.keys(reading), ...createdStateKeys(exchange)];
      for (const job of summary.job?.counted_in ? [] : countables(observed, reading))
        if (!reading.reply.results || !log.countedBefore(job, seq)) keys.push({ key: jobKey(job), detail: 0 });
      if (observed.gateway?.attempts && summary.outcome === 'ok')
        keys.push({ key: answerKey(observed.path, exchange.request, observed.keyId), detail: 0 });
      keys.push(...log.indexer.owe(seq, revision, summary, reading));
      for (const { key, detail } of keys) statements.addKey.run(key, detail, seq);
    }
    return summary;
  }

  /** Saves more of an open call's response, so that a kill loses little of it. Nothing is parsed. */
  extend({ observed, response, arrivals }: Omit<Exchange, 'request'>): void {
    const { log, statements } = this;
    const existing = log.row(observed.id);
    const earlier = existing && unlessDamaged(() => unpackHead(existing.head));
    if (!existing || !earlier) return;
    const head = packHead({ ...earlier, observed: { ...observed, request: earlier.observed.request } });
    statements.dropExchange.run(existing.revision);
    const revision = this.addExchange(null, existing.seq, [
      head,
      existing.request,
      log.bodies.write(response, RESPONSE_CHUNKS),
      packArrivals(arrivals),
    ]);
    statements.revise.run(revision, existing.seq);
  }

  /** Gives a stored call its row in `calls`. */
  relist(seq: number, revision: number, summary: Summary): void {
    const row = toCallRow(summary, seq, revision);
    this.statements.unlist.run(seq, row.id);
    this.statements.addCall.run(CALL_COLUMNS.map((name) => row[name]));
  }

  private addExchange(revision: number | null, seq: number, blobs: Buffer[]): number {
    return Number(this.statements.addExchange.run(revision, seq, ...blobs, checksumOf(blobs)).lastInsertRowid);
  }

  /** A call that starts later than now was made before the clock was set back. */
  private earlierWith(key: number, detail: number | undefined, seq: number): Summary | undefined {
    const earlier = this.log.withKey(key, detail, seq);
    const later = earlier ? undefined : this.log.withKey(key, detail);
    return later && Date.parse(later.started_at) > Date.now() ? later : earlier;
  }

  private nextSeq(startedAt: number): number {
    for (let first = startedAt * SEQ_PER_MS; ; first += SEQ_PER_MS) {
      const last = first + SEQ_PER_MS - 1;
      const taken = (this.statements.lastSeq.get(first, last) as number | null) ?? first - 1;
      if (taken < last) return taken + 1;
    }
  }
}
