import { useEffect } from 'preact/hooks';
import { parseQuery } from '../../server/store/query/parse';

const SEARCHED = '.cell-preview, .transcript';
const MOST_HITS = 2000;
const UNSPACED = /^[\p{sc=Han}\p{sc=Hiragana}\p{sc=Katakana}\p{sc=Hangul}\p{sc=Thai}]/u;

/** As the index reads them: from the start of a word, with anything between one word and the next. */
function patternOf(query: string): RegExp | undefined {
  try {
    const phrases = parseQuery(query).flatMap(({ key, negated, value }) => {
      const words = key || negated ? null : value.match(/[\p{L}\p{N}\p{M}]+/gu);
      return words ? [(UNSPACED.test(value) ? '' : '(?<![\\p{L}\\p{N}])') + words.join('[^\\p{L}\\p{N}]+')] : [];
    });
    return phrases.length ? new RegExp(phrases.join('|'), 'giu') : undefined;
  } catch {
    return undefined;
  }
}

function* hits(pattern: RegExp): Generator<Range> {
  for (const area of document.querySelectorAll(SEARCHED)) {
    const texts = document.createTreeWalker(area, NodeFilter.SHOW_TEXT);
    for (let node = texts.nextNode(); node; node = texts.nextNode())
      for (const { index, 0: words } of node.nodeValue?.matchAll(pattern) ?? []) {
        const range = new Range();
        range.setStart(node, index);
        range.setEnd(node, index + words.length);
        yield range;
      }
  }
}

/** Paints a query's words wherever a call's text is drawn. The page's elements stay as they are. */
export function useHighlights(query: string): void {
  useEffect(() => {
    const pattern = patternOf(query);
    if (!pattern || !CSS.highlights) return;
    function paint() {
      const found = new Highlight();
      for (const range of pattern ? hits(pattern) : []) if (found.add(range).size === MOST_HITS) break;
      CSS.highlights.set('hit', found);
    }
    const changes = new MutationObserver(paint);
    changes.observe(document.body, { childList: true, characterData: true, subtree: true });
    paint();
    return () => {
      changes.disconnect();
      CSS.highlights.delete('hit');
    };
  }, [query]);
}
