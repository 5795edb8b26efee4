/** Free text, in a call's own words or in the passages that it holds. */
import type { Database } from '../database.js';
import { OVERLAP_WORDS } from '../passages.js';
import { BLOCK } from '../search-index.js';
import { anyOf, both, type Condition, foundBy } from './conditions.js';
import { spellOut } from './spell-out.js';

/** Past this many blocks, it is quicker to read the uses in time order. */
const FEW_BLOCKS = 500;

/** A long phrase may lie across passages, so it is looked for in overlapping pieces. */
function piecesOf(phrase: string): string[] {
  const [, text = '', ending = ''] = /^"(.*)"(\*?)$/s.exec(phrase) ?? [];
  const words = text.match(/[\p{L}\p{N}\p{M}\p{Co}\p{So}]+/gu) ?? [];
  if (words.length <= OVERLAP_WORDS) return [phrase];
  const pieces: string[] = [];
  for (let at = 0; at + OVERLAP_WORDS < words.length; at += OVERLAP_WORDS - 1)
    pieces.push(`"${words.slice(at, at + OVERLAP_WORDS).join(' ')}"`);
  return [...pieces, `"${words.slice(-OVERLAP_WORDS).join(' ')}"${ending}`];
}

const inOwnWords = (phrases: string[]): Condition =>
  foundBy('select rowid from search where search match ?', 'rowid', (db) =>
    phrases.map((phrase) => spellOut(db, phrase)).join(' AND '),
  );

/** Undefined when no passage has it. */
function inPassages({ $client }: Database, phrase: string): Condition | undefined {
  const wanted = new Map<number, number>();
  const ids = $client.prepare<[string], number>('select rowid from passage_search where passage_search match ?');
  for (const id of ids.pluck().iterate(phrase)) {
    const block = Math.floor(id / BLOCK);
    wanted.set(block, (wanted.get(block) ?? 0) | (1 << (id % BLOCK)));
  }
  if (!wanted.size) return undefined;
  const ofBlock = $client.prepare<[number, number], number>(
    'select seq from passage_uses where block = ? and bits & ?',
  );
  const between = $client.prepare<[bigint, bigint], { seq: number; block: number; bits: number }>(
    'select seq, block, bits from passage_uses where seq between ? and ?',
  );
  const all = wanted.size <= FEW_BLOCKS && new Set([...wanted].flatMap((pair) => ofBlock.pluck().all(...pair)));
  return (segment) => {
    const found =
      all ||
      new Set(
        between
          .all(BigInt(segment.first), BigInt(segment.last))
          .flatMap(({ seq, block, bits }) => (bits & (wanted.get(block) ?? 0) ? [seq] : [])),
      );
    const seqs = segment.numbers('seq');
    return (row) => found.has(seqs[row] as number);
  };
}

function plan(db: Database, phrases: string[]): Condition {
  const onlyOwn: string[] = [];
  const conditions = phrases.flatMap((phrase) => {
    const pieces = piecesOf(phrase).map((piece) => ({ piece, shared: inPassages(db, piece) }));
    if (pieces.some(({ shared }) => shared))
      return pieces.map(({ piece, shared }) => anyOf([inOwnWords([piece]), ...(shared ? [shared] : [])]));
    onlyOwn.push(phrase);
    return [];
  });
  // One look at the index serves for all that no passage has.
  return [...(onlyOwn.length ? [inOwnWords(onlyOwn)] : []), ...conditions].reduce(both);
}

export function hasPhrases(phrases: string[]): Condition {
  let planned: Condition | undefined;
  return (segment, db) => {
    planned ??= plan(db, phrases);
    return planned(segment, db);
  };
}

/** A call stored since the search began would otherwise seem to lack every word, and `-word` would match it. */
export function isIndexed(): Condition {
  let waiting: Set<number> | undefined;
  return (segment, { $client }) => {
    waiting ??= new Set(
      $client
        .prepare<[], number>('select seq from unindexed where seq not in (select id from search_docsize)')
        .pluck()
        .all(),
    );
    const seqs = segment.numbers('seq');
    return (row) => !waiting?.has(seqs[row] as number);
  };
}
