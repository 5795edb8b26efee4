/** Writes the words that calls are found by. Long input is indexed passage by passage, each once. */

import { hash } from 'node:crypto';
import type { SearchText } from '../record/search-text.js';
import { Lru } from '../support/lru.js';
import { noteSweep, watchSweeps } from './bodies.js';
import { type Database, writing } from './database.js';
import { closingPassage, type Passage, passageAt } from './passages.js';
import { toIndexWords } from './search-words.js';

/** Passage ids in one row of `passage_uses`. They fit the bits of a small integer. */
export const BLOCK = 30;
const REMEMBERED_LETTERS = 8 * 1024 * 1024;
const SUCCESSORS = 4;

type Known = Passage & { id: number };

export class SearchIndex {
  private readonly statements;
  /** The passages lately seen to follow each. Repeated text then costs a comparison, not a hash. */
  private readonly successors = new Lru<number, Known[]>(REMEMBERED_LETTERS, (known) =>
    known.reduce((sum, { text }) => sum + text.length, 0),
  );
  private readonly wasSwept;

  constructor(private readonly db: Database) {
    this.wasSwept = watchSweeps(db);
    const prepare = (sql: string) => db.$client.prepare(sql);
    this.statements = {
      addWords: prepare('insert into search (rowid, words) values (?, ?)'),
      isIndexed: prepare('select 1 from search_docsize where id = ?'),
      dropWords: prepare('delete from search where rowid = ?'),
      findPassage: prepare('select id from passages where hash = ?').pluck(),
      addPassage: prepare('insert into passages (hash) values (?)'),
      addPassageWords: prepare('insert into passage_search (rowid, words) values (?, ?)'),
      addUse: prepare('insert into passage_uses (seq, block, bits) values (?, ?, ?)'),
      dropUses: prepare('delete from passage_uses where seq = ?'),
    };
  }

  drop(seq: number): void {
    this.statements.dropUses.run(seq);
    this.statements.dropWords.run(seq);
  }

  /** Indexes, in one transaction, the calls that `choose` adds. */
  write(choose: (add: (seq: number, text: SearchText) => void) => void): void {
    try {
      writing(this.db, () => {
        // A sweep takes back ids, as a rollback does.
        if (this.wasSwept()) this.successors.clear();
        const calls: [number, SearchText][] = [];
        choose((...call) => calls.push(call));
        this.replace(calls);
      });
    } catch (error) {
      this.successors.clear();
      throw error;
    }
  }

  /** Table by table: FTS5 flushes whenever other work comes between its rows, and flushing is most of its cost. */
  private replace(calls: [number, SearchText][]): void {
    const { statements } = this;
    for (const [seq] of calls) if (statements.isIndexed.get(seq)) this.drop(seq);
    const fresh: Known[] = [];
    const own = calls.map(([seq, text]) => [seq, `${this.storePassages(seq, text, fresh)}\n${text.output}`] as const);
    for (const { id, text } of fresh) statements.addPassageWords.run(id, toIndexWords(text));
    for (const [seq, text] of own) statements.addWords.run(seq, toIndexWords(text));
  }

  /** Looks at `count` passages after an id. Returns where to go on, if anywhere. */
  dropUnused(after: number, count: number): number | undefined {
    const client = this.db.$client;
    const rows = client
      .prepare<[number, number], { id: number; used: number }>(
        `select id, exists (select 1 from passage_uses where block = id / ${BLOCK} and bits & (1 << (id % ${BLOCK}))) as used
         from passages where id > ? order by id limit ?`,
      )
      .all(after, count);
    const unused = rows.filter(({ used }) => !used);
    for (const sql of ['delete from passages where id = ?', 'delete from passage_search where rowid = ?']) {
      const drop = client.prepare(sql);
      for (const { id } of unused) drop.run(id);
    }
    if (unused.length) noteSweep(this.db);
    return rows.length === count ? rows.at(-1)?.id : undefined;
  }

  /** Returns the end of the text, which is too short to be a passage. */
  private storePassages(seq: number, { input, lastPart }: SearchText, fresh: Known[]): string {
    const blocks = new Map<number, number>();
    let [at, previous] = [0, 0];
    const use = ({ id, step }: Known) => {
      const block = Math.floor(id / BLOCK);
      blocks.set(block, (blocks.get(block) ?? 0) | (1 << (id % BLOCK)));
      [at, previous] = [at + step, id];
    };
    for (let passage = this.next(input, 0, 0, fresh); passage; passage = this.next(input, at, previous, fresh))
      use(passage);
    const closing = closingPassage(input.slice(at, lastPart));
    if (closing) use(this.store(closing, fresh));
    for (const [block, bits] of blocks) this.statements.addUse.run(seq, block, bits);
    return input.slice(at);
  }

  private next(text: string, at: number, previous: number, fresh: Known[]): Known | undefined {
    const likely = this.successors.get(previous) ?? [];
    const known = likely.find((passage) => text.slice(at, at + passage.text.length) === passage.text);
    const cut = known ? undefined : passageAt(text, at);
    if (!cut) return known;
    const passage = this.store(cut, fresh);
    this.successors.set(previous, [passage, ...likely.slice(0, SUCCESSORS - 1)]);
    return passage;
  }

  private store({ text, step }: Passage, fresh: Known[]): Known {
    const digest = hash('sha256', text, 'buffer').subarray(0, 16);
    const stored = this.statements.findPassage.get(digest) as number | undefined;
    const id = stored ?? Number(this.statements.addPassage.run(digest).lastInsertRowid);
    // A copy, so that remembering the passage does not keep the whole text alive.
    const passage = { id, step, text: structuredClone(text) };
    if (stored === undefined) fresh.push(passage);
    return passage;
  }
}
