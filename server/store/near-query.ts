/** For a query that finds nothing, one like it that finds something. */
import { listCalls, type Page, type PageRequest, seqsAfter } from './list-calls.js';
import type { Log } from './log.js';
import { prepareQuery } from './query/compile.js';
import { parseQuery, type Term, writeTerm } from './query/parse.js';
import { suggestions } from './query/suggestions.js';

/** Each is a walk of the log. */
const MOST_TRIED = 8;
const NAMED_BY = ['model', 'provider', 'user', 'tool', 'session'];

const bare = (text: string) => text.toLowerCase().replace(/[^\p{L}\p{N}]/gu, '');

/** Whether one letter added, dropped, changed or swapped with the next would make them equal. */
function isOneSlipFrom(a: string, b: string): boolean {
  let at = 0;
  while (at < a.length && a[at] === b[at]) at++;
  const [x, y] = [a.slice(at), b.slice(at)];
  const isSwap = x[0] === y[1] && x[1] === y[0] && x.slice(2) === y.slice(2);
  return a.length > 2 && (isSwap || x.slice(1) === y.slice(1) || x.slice(1) === y || x === y.slice(1));
}

/** Terms that the user may have meant, from the values that the log holds. */
function meant({ key, value, negated }: Term, known: Record<string, string[]>): string[] {
  const word = value.toLowerCase().replaceAll('*', '');
  if (negated || !bare(word)) return [];
  const keys = key ? [key, ...NAMED_BY.filter((other) => other !== key)] : NAMED_BY;
  return keys.flatMap((name) => {
    const values = known[`${name}:`] ?? [];
    const exact = values.find((one) => one.toLowerCase() === word);
    if (exact) return name === key ? [] : [writeTerm(name, exact)];
    if (/^[\w./:@-]+$/.test(word) && values.some((one) => one.toLowerCase().includes(word)))
      return [`${name}:*${word}*`];
    const near = values.find((one) => bare(one).includes(bare(word)) || isOneSlipFrom(bare(word), bare(one)));
    const piece = values.flatMap((one) => one.toLowerCase().split(/\W/)).find((one) => isOneSlipFrom(word, one));
    return name !== key ? [] : near ? [writeTerm(name, near)] : piece ? [`${name}:*${piece}*`] : [];
  });
}

export function nearQuery(log: Log, query: string): string | undefined {
  const terms = parseQuery(query);
  const texts = terms.map(({ at }, index) => query.slice(at, terms[index + 1]?.at).trim());
  const known = suggestions(log);
  const replacing = (index: number, term: string) => texts.with(index, term).filter(Boolean).join(' ');
  const mended = terms.flatMap((term, index) => meant(term, known).map((other) => replacing(index, other)));
  const shortened = terms.length > 1 ? terms.map((_, index) => replacing(index, '')).reverse() : [];
  return [...mended, ...shortened]
    .slice(0, MOST_TRIED)
    .find((one) => seqsAfter(log, prepareQuery(log, one), 1, undefined, true).length);
}

export function findCalls(log: Log, query: string, wanted: PageRequest): Page & { suggestion?: string } {
  const page = listCalls(log, prepareQuery(log, query), wanted);
  return page.records.length || page.damaged || wanted.cursor ? page : { ...page, suggestion: nearQuery(log, query) };
}
