import type { Database } from '../database.js';

const MOST_WORDS = 8;

/**
 * FTS5 answers a prefix by reading every call that has it, but walks a whole word only as far as it must.
 * So a prefix that few indexed words begin with is turned into those words.
 */
export function spellOut({ $client }: Database, phrase: string): string {
  const prefix = /^"([a-z\d]+)"\*$/i.exec(phrase)?.[1]?.toLowerCase();
  if (!prefix) return phrase;
  $client.exec('create virtual table if not exists temp.search_words using fts5vocab(main, search, instance)');
  const firstFrom = $client.prepare('select term from temp.search_words where term >= ? limit 1').pluck();
  const words = new Set([prefix]);
  for (let from = prefix; words.size <= MOST_WORDS; ) {
    const word = firstFrom.get(from) as string | undefined;
    if (!word?.startsWith(prefix)) return `(${[...words].map((whole) => `"${whole}"`).join(' OR ')})`;
    words.add(word);
    from = `${word} `;
  }
  return phrase;
}
