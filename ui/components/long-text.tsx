import { useState } from 'preact/hooks';
import { count } from '../lib/format';
import { Markdown } from './markdown';

const STEP = 200_000;

/** Text that shows its start, and the rest on request. */
export function LongText({
  text,
  look = 'plain',
  lines = 14,
}: {
  text: string;
  look?: 'plain' | 'code' | 'markdown';
  lines?: number;
}) {
  const [extra, setExtra] = useState(0);
  const opening = text
    .slice(0, lines * 160)
    .split('\n')
    .slice(0, lines)
    .join('\n').length;
  const end = text.length - opening < 200 ? text.length : opening + extra;
  const shown = text.slice(0, end);
  return (
    <>
      {look === 'markdown' ? <Markdown text={shown} /> : <pre class={look}>{shown}</pre>}
      {end < text.length && (
        <button type="button" class="link" onClick={() => setExtra(extra + STEP)}>
          Show more ({count(text.length - end)} characters)
        </button>
      )}
    </>
  );
}
