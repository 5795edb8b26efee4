/** Indexes calls after they are committed, so that the index never stands between a call and the disk. */
import { answerText } from '../formats/parts.js';
import type { Exchange } from '../record/exchange.js';
import { type Reading, readExchange } from '../record/read-exchange.js';
import { type SearchText, searchText } from '../record/search-text.js';
import { keyOf, type ThreadKey } from '../record/threading.js';
import type { Summary } from '../record/types.js';
import { Lru } from '../support/lru.js';
import { unlessDamaged } from './damage.js';
import { type Database, isDiskTight } from './database.js';
import type { CallMarks } from './marks.js';
import { SearchIndex } from './search-index.js';

/** A longer system prompt is indexed only by the first call that sends it. */
const SHORT_SYSTEM_PROMPT = 2000;
const CALLS_A_STEP = 200;
const READING_MS = 25;
const LETTERS_A_STEP = 500_000;
const HELD_LETTERS = 4 * 1024 * 1024;
/** Holding a longer text costs the collector more than reading it again does. */
const LONGEST_HELD = 100_000;
const NO_WORDS: SearchText = { input: '', lastPart: 0, output: '' };

const lettersOf = ({ input, output }: SearchText) => input.length + output.length;

interface Calls {
  readonly db: Database;
  readonly marks: CallMarks;
  findAt(seq: number): (Exchange & { summary: Summary }) | undefined;
  withKey(key: number, detail: number, before: number): Summary | undefined;
}

export class Indexer {
  private readonly index: SearchIndex;
  private readonly statements;
  /** The words of calls just stored, by revision, which spares reading them again. */
  private readonly held = new Lru<number, SearchText>(HELD_LETTERS, (text) => 200 + lettersOf(text));

  constructor(private readonly log: Calls) {
    this.index = new SearchIndex(log.db);
    const client = log.db.$client;
    this.statements = {
      add: client.prepare('insert or ignore into unindexed (seq) values (?)'),
      next: client.prepare<[number, number], { seq: number; revision: number | null }>(
        'select seq, revision from unindexed left join calls using (seq) where seq <= ? order by seq limit ?',
      ),
      claim: client.prepare(
        'delete from unindexed where seq = :seq and (select revision from calls where seq = :seq) is :revision',
      ),
    };
  }

  /** Notes that a call is to be indexed. Returns the thread keys that it must leave. */
  owe(seq: number, revision: number, summary: Summary, reading: Reading): ThreadKey[] {
    const { text, keys } = this.wordsOf(seq, summary, reading);
    if (lettersOf(text) < LONGEST_HELD) this.held.set(revision, text);
    this.statements.add.run(seq);
    return keys;
  }

  /** Call after a rollback, which takes back revisions. */
  forget(): void {
    this.held.clear();
  }

  /** Indexes a few calls, read outside the transaction. False when there were none. */
  step(through = Number.MAX_SAFE_INTEGER): boolean {
    const { log, statements } = this;
    const ready: { seq: number; revision: number | null; text: SearchText }[] = [];
    const deadline = performance.now() + READING_MS;
    let letters = 0;
    const isTight = isDiskTight(log.db);
    for (const { seq, revision } of statements.next.all(through, isTight ? 1 : CALLS_A_STEP)) {
      const text = this.held.get(revision ?? 0) ?? this.read(seq);
      this.held.delete(revision ?? 0);
      ready.push({ seq, revision, text });
      letters += lettersOf(text);
      if (letters > LETTERS_A_STEP || performance.now() > deadline) break;
    }
    if (!ready.length) return false;
    if (isTight) log.db.$client.pragma('wal_checkpoint(TRUNCATE)');
    this.index.write((add) => {
      // Another process may have indexed, rewritten or deleted the call meanwhile.
      for (const { seq, revision, text } of ready)
        if (statements.claim.run({ seq, revision }).changes && revision !== null)
          add(seq, { ...text, output: `${text.output}\n${log.marks.at(seq).note ?? ''}` });
    });
    return true;
  }

  /** Indexes every call that is waiting now. */
  catchUp(): void {
    const last = this.log.db.$client.prepare<[], number | null>('select max(seq) from unindexed').pluck().get();
    while (last && this.step(last));
  }

  /** A call that cannot be read has no words, and holds up no other. */
  read(seq: number): SearchText {
    const call = unlessDamaged(() => this.log.findAt(seq));
    try {
      return call ? this.wordsOf(seq, call.summary, readExchange(call)).text : NO_WORDS;
    } catch {
      return NO_WORDS;
    }
  }

  private wordsOf(seq: number, summary: Summary, reading: Reading): { text: SearchText; keys: ThreadKey[] } {
    // What the client's side of a gateway call said is found in its attempts.
    if (summary.gateway?.attempts) return { text: { ...NO_WORDS, output: summary.error?.message ?? '' }, keys: [] };
    const isFirst = summary.linked_by === null || summary.linked_by === 'session';
    const system = isFirst ? answerText(reading.prompt.system) : '';
    const key = system.length > SHORT_SYSTEM_PROMPT ? keyOf('system', system) : undefined;
    const isKnown = key !== undefined && this.log.withKey(key, 0, seq) !== undefined;
    return {
      text: searchText(reading, summary, isFirst && !isKnown),
      keys: key === undefined || isKnown ? [] : [{ key, detail: 0 }],
    };
  }
}
