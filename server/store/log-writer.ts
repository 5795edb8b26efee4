import { between, eq, getTableColumns, max, type Placeholder, sql } from 'drizzle-orm';
import type { PriceList } from '../catalog/prices.js';
import { answerText } from '../formats/parts.js';
import type { Exchange } from '../record/exchange.js';
import { sealsOf } from '../record/lost-reasoning.js';
import { type Reading, readExchange } from '../record/read-exchange.js';
import { searchText } from '../record/search-text.js';
import { summarize } from '../record/summarize.js';
import { createdStateKeys, keyOf, Threader, type ThreadKey } from '../record/threading.js';
import type { Summary, Thread } from '../record/types.js';
import { type CallRow, SEQ_PER_MS, toCallRow } from './call-row.js';
import { REQUEST_CHUNKS, RESPONSE_CHUNKS } from './chunker.js';
import { writing } from './database.js';
import { type Log, packHead, unpackHead } from './log.js';
import { packArrivals } from './packing.js';
import { calls, exchanges, threadKeys } from './schema.js';
import { toIndexWords } from './search-words.js';

/** A longer system prompt is indexed only by the first call that sends it. */
const SHORT_SYSTEM_PROMPT = 2000;

const placeholders = <const Name extends string>(names: Name[]) =>
  Object.fromEntries(names.map((name) => [name, sql.placeholder(name)])) as Record<NoInfer<Name>, Placeholder<Name>>;

/** Stores exchanges, with all that derives from them. */
export class LogWriter {
  private readonly statements;

  constructor(
    readonly log: Log,
    public prices: PriceList,
  ) {
    const { db } = log;
    const seq = sql.placeholder('seq');
    this.statements = {
      lastSeq: db
        .select({ seq: max(calls.seq) })
        .from(calls)
        .where(between(calls.seq, seq, sql.placeholder('last')))
        .prepare(),
      addExchange: db
        .insert(exchanges)
        .values(placeholders(['seq', 'head', 'request', 'response', 'arrivals']))
        .prepare(),
      dropExchange: db
        .delete(exchanges)
        .where(eq(exchanges.revision, sql.placeholder('revision')))
        .prepare(),
      addCall: db
        .insert(calls)
        .values(placeholders(Object.keys(getTableColumns(calls)) as (keyof CallRow)[]))
        .prepare(),
      dropCall: db.delete(calls).where(eq(calls.seq, seq)).prepare(),
      addKey: db
        .insert(threadKeys)
        .values(placeholders(['key', 'detail', 'seq']))
        .onConflictDoUpdate({ target: [threadKeys.key, threadKeys.detail], set: { seq: sql`max(seq, excluded.seq)` } })
        .prepare(),
      addWords: db.$client.prepare('insert into search (rowid, words) values (?, ?)'),
      dropWords: db.$client.prepare('delete from search where rowid = ?'),
    };
  }

  transaction<Result>(work: () => Result): Result {
    try {
      return writing(this.log.db, () => {
        this.log.bodies.checkSweeps();
        return work();
      });
    } catch (error) {
      this.log.bodies.forget();
      throw error;
    }
  }

  /** Adds a call, or replaces the one with its id. `thread` overrides the search for its place. */
  put(exchange: Exchange, reading: Reading = readExchange(exchange), thread?: Thread): Summary {
    const { observed } = exchange;
    const existing = this.log.row(observed.id);
    const earlier = existing && unpackHead(existing.head).summary;
    const seq = existing?.seq ?? this.nextSeq(observed.startedAt);
    const threader = new Threader(observed, reading.prompt);
    const place =
      thread ?? (earlier && threadOf(earlier)) ?? threader.link((key, detail) => this.log.withKey(key, detail, seq));
    const previous = place.previous_id ? this.log.head(place.previous_id) : undefined;
    const summary = summarize(
      observed,
      reading,
      place,
      this.prices,
      previous && { ...previous, prompt: () => this.log.prompt(previous.summary.id) },
    );

    if (existing) {
      this.statements.dropExchange.run({ revision: existing.revision });
      this.statements.dropCall.run({ seq });
      if (earlier?.outcome !== 'open') this.statements.dropWords.run(seq);
    }
    const { lastInsertRowid } = this.statements.addExchange.run({
      seq,
      head: packHead({ observed, summary, seals: sealsOf(summary, reading.reply.parts) }),
      request: this.log.bodies.write(exchange.request, REQUEST_CHUNKS),
      response: this.log.bodies.write(exchange.response, RESPONSE_CHUNKS),
      arrivals: packArrivals(exchange.arrivals),
    });
    this.statements.addCall.run(toCallRow(summary, seq, Number(lastInsertRowid)));
    if (summary.outcome !== 'open')
      this.index(seq, summary, reading, [...threader.keys(reading), ...createdStateKeys(exchange)]);
    return summary;
  }

  /** Saves more of an open call's response, so that a kill loses little of it. Nothing is parsed. */
  extend({ observed, response, arrivals }: Omit<Exchange, 'request'>): void {
    const existing = this.log.row(observed.id);
    if (!existing) return;
    const head = unpackHead(existing.head);
    const row = {
      seq: existing.seq,
      head: packHead({ ...head, observed: { ...observed, request: head.observed.request } }),
      request: existing.request,
      response: this.log.bodies.write(response, RESPONSE_CHUNKS),
      arrivals: packArrivals(arrivals),
    };
    this.statements.dropExchange.run({ revision: existing.revision });
    const revision = Number(this.statements.addExchange.run(row).lastInsertRowid);
    this.log.db.update(calls).set({ revision }).where(eq(calls.seq, existing.seq)).run();
  }

  private index(seq: number, summary: Summary, reading: Reading, keys: ThreadKey[]): void {
    let withSystem = summary.linked_by === null || summary.linked_by === 'session';
    const system = withSystem ? answerText(reading.prompt.system) : '';
    if (system.length > SHORT_SYSTEM_PROMPT) {
      const key = keyOf('system', system);
      withSystem = !this.log.withKey(key, 0, seq);
      if (withSystem) keys.push({ key, detail: 0 });
    }
    for (const key of keys) this.statements.addKey.run({ ...key, seq });
    this.statements.addWords.run(seq, toIndexWords(searchText(reading, summary, withSystem)));
  }

  private nextSeq(startedAt: number): number {
    for (let first = startedAt * SEQ_PER_MS; ; first += SEQ_PER_MS) {
      const last = first + SEQ_PER_MS - 1;
      const taken = this.statements.lastSeq.get({ seq: first, last })?.seq ?? first - 1;
      if (taken < last) return taken + 1;
    }
  }
}

export const threadOf = ({ conversation_id, previous_id, linked_by, retry_of, seen_turns }: Thread): Thread => ({
  conversation_id,
  previous_id,
  linked_by,
  retry_of,
  seen_turns,
});
