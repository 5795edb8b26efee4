import { getTableColumns } from 'drizzle-orm';
import type { PriceList } from '../catalog/prices.js';
import { answerText } from '../formats/parts.js';
import { emptyPrompt } from '../formats/prompt-builder.js';
import { countables } from '../record/charge.js';
import type { Exchange } from '../record/exchange.js';
import { readAgents } from '../record/labels.js';
import { sealsOf } from '../record/lost-reasoning.js';
import { type Reading, readExchange } from '../record/read-exchange.js';
import { searchText } from '../record/search-text.js';
import { summarize } from '../record/summarize.js';
import { answerKey, createdStateKeys, jobKey, keyOf, Threader, type ThreadKey } from '../record/threading.js';
import type { Summary, Thread } from '../record/types.js';
import { type CallRow, SEQ_PER_MS, toCallRow } from './call-row.js';
import { REQUEST_CHUNKS, RESPONSE_CHUNKS } from './chunker.js';
import { checksumOf, unlessDamaged } from './damage.js';
import { writing } from './database.js';
import { packHead, unpackHead } from './head.js';
import type { Log, StoredCall } from './log.js';
import { packArrivals } from './packing.js';
import { calls } from './schema.js';
import { SearchIndex } from './search-index.js';

/** A longer system prompt is indexed only by the first call that sends it. */
const SHORT_SYSTEM_PROMPT = 2000;
const CALL_COLUMNS = Object.keys(getTableColumns(calls)) as (keyof CallRow)[];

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
  private readonly words: SearchIndex;

  constructor(
    readonly log: Log,
    public prices: PriceList,
  ) {
    this.words = new SearchIndex(log.db);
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
      revise: prepare('update calls set revision = ? where seq = ?'),
      addKey: prepare(
        'insert into thread_keys (key, detail, seq) values (?, ?, ?) on conflict do update set seq = max(seq, excluded.seq)',
      ),
    };
  }

  transaction<Result>(work: () => Result): Result {
    try {
      return writing(this.log.db, () => {
        if (this.log.bodies.wasSwept()) this.forget();
        const result = work();
        this.words.flush();
        return result;
      });
    } catch (error) {
      this.forget();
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
      statements.dropExchange.run(existing.revision);
      statements.dropCall.run(seq);
    }
    const head = packHead({ observed, summary, seals: sealsOf(summary, reading.reply.parts) });
    const same = sameBytes ? existing : undefined;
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
      this.index(seq, summary, reading, keys, existing !== undefined && earlier?.outcome !== 'open');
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

  /** Writes a stored call's words again, and nothing else of it. */
  indexAgain(seq: number, call: StoredCall): void {
    this.index(seq, call.summary, readExchange(call), [], true);
  }

  /** Gives a stored call its row in `calls`, and an empty entry in the index if it cannot be read. */
  relist(seq: number, revision: number, summary: Summary | undefined): void {
    this.words.add(seq, { input: '', lastPart: 0, output: '' }, true);
    if (!summary) return;
    const row = toCallRow(summary, seq, revision);
    this.statements.dropCall.run(seq);
    this.statements.addCall.run(CALL_COLUMNS.map((name) => row[name]));
  }

  private forget(): void {
    this.log.bodies.forget();
    this.words.forget();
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

  /** Leaves the call's thread keys, and the words to find it by. */
  private index(seq: number, summary: Summary, whole: Reading, keys: ThreadKey[], replaces: boolean): void {
    // What the client's side of a gateway call said is found in its attempts.
    const isRepeated = summary.gateway && 'attempts' in summary.gateway && summary.gateway.attempts;
    const reading = isRepeated ? { ...whole, prompt: emptyPrompt(), reply: { ...whole.reply, parts: [] } } : whole;
    let withSystem = summary.linked_by === null || summary.linked_by === 'session';
    const system = withSystem ? answerText(reading.prompt.system) : '';
    if (system.length > SHORT_SYSTEM_PROMPT) {
      const key = keyOf('system', system);
      withSystem = !this.log.withKey(key, 0, seq);
      if (withSystem) keys.push({ key, detail: 0 });
    }
    for (const { key, detail } of keys) this.statements.addKey.run(key, detail, seq);
    this.words.add(seq, searchText(reading, summary, withSystem), replaces);
  }

  private nextSeq(startedAt: number): number {
    for (let first = startedAt * SEQ_PER_MS; ; first += SEQ_PER_MS) {
      const last = first + SEQ_PER_MS - 1;
      const taken = (this.statements.lastSeq.get(first, last) as number | null) ?? first - 1;
      if (taken < last) return taken + 1;
    }
  }
}
