import { diffChars, diffWordsWithSpace } from 'diff';
import { useMemo } from 'preact/hooks';

const TIME_LIMIT_MS = 200;

const CONTEXT = 160;

interface Props {
  before: string;
  after: string;
  byCharacter?: boolean;
  /** Long unchanged stretches are cut to their ends. */
  foldSame?: boolean;
  /** One side alone, to stand beside the other. */
  only?: 'before' | 'after';
}

const folded = (text: string) =>
  text.length > 3 * CONTEXT ? `${text.slice(0, CONTEXT)}\n⋯\n${text.slice(-CONTEXT)}` : text;

/** `after`, with what it added and what it lost marked. */
export function WordDiff({ before, after, byCharacter, foldSame, only }: Props) {
  const pieces = useMemo(() => {
    const found = (byCharacter ? diffChars : diffWordsWithSpace)(before, after, { timeout: TIME_LIMIT_MS });
    return (
      found ?? [
        { value: before, removed: true, added: false },
        { value: after, added: true, removed: false },
      ]
    );
  }, [before, after]);
  return (
    <pre class={`diff ${byCharacter || foldSame ? 'code' : 'plain'}`}>
      {pieces.map(({ value, added, removed }, index) =>
        added
          ? only !== 'before' && <ins key={index}>{value}</ins>
          : removed
            ? only !== 'after' && <del key={index}>{value}</del>
            : foldSame
              ? folded(value)
              : value,
      )}
    </pre>
  );
}
