import { diffChars, diffWordsWithSpace } from 'diff';
import { useMemo } from 'preact/hooks';

const TIME_LIMIT_MS = 200;

/** `after`, with what it added and what it lost marked. */
export function WordDiff({ before, after, byCharacter }: { before: string; after: string; byCharacter?: boolean }) {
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
    <pre class={`diff ${byCharacter ? 'code' : 'plain'}`}>
      {pieces.map(({ value, added, removed }, index) =>
        added ? <ins key={index}>{value}</ins> : removed ? <del key={index}>{value}</del> : value,
      )}
    </pre>
  );
}
