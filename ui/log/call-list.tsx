import { useEffect, useLayoutEffect, useRef, useState } from 'preact/hooks';
import type { Summary } from '../../server/record/types';
import { here, useParam } from '../lib/router';
import { CallRow } from './call-row';

/** Beside an open call a row takes two lines. */
const ROW_HEIGHTS = { wide: 32, narrow: 52 };
const SPARE_ROWS = 8;

function Head() {
  const sort = useParam('sort');
  const sorter = (name: string, label: string) => (
    <a class={`cell-${name}`} href={here({ sort: sort === name ? null : name })} title={`Sort by ${name}`}>
      {sort === name && '↓ '}
      {label}
    </a>
  );
  return (
    <div class="call-row head">
      <span class="cell-time">Time</span>
      <span class="cell-model">Model</span>
      <span class="cell-outcome">Outcome</span>
      <span class="cell-preview">New input → reply</span>
      {sorter('tokens', 'Tokens')}
      <span class="cell-first">1st token</span>
      {sorter('duration', 'Duration')}
      {sorter('cost', 'Cost')}
    </div>
  );
}

/** Only the rows on screen are drawn. */
export function CallList({
  calls,
  selected,
  onNearEnd,
}: {
  calls: Summary[];
  selected?: string;
  onNearEnd: () => void;
}) {
  const height = selected ? ROW_HEIGHTS.narrow : ROW_HEIGHTS.wide;
  const box = useRef<HTMLDivElement>(null);
  const topId = useRef(calls[0]?.id);
  const [scrolled, setScrolled] = useState(0);
  const from = Math.max(0, Math.floor(scrolled / height) - SPARE_ROWS);
  const to = from + Math.ceil(Math.max(screen.height, innerHeight) / height) + 2 * SPARE_ROWS;

  // New calls must not move the rows that someone has scrolled to.
  useLayoutEffect(() => {
    const added = calls.findIndex(({ id }) => id === topId.current);
    if (box.current?.scrollTop && added > 0) box.current.scrollTop += added * height;
    topId.current = calls[0]?.id;
  }, [calls]);

  useLayoutEffect(() => {
    const top = calls.findIndex(({ id }) => id === selected) * height;
    const list = box.current;
    if (list && top >= 0) list.scrollTop = Math.min(top, Math.max(list.scrollTop, top + height - list.clientHeight));
  }, [selected]);

  useEffect(() => {
    if (to + SPARE_ROWS >= calls.length) onNearEnd();
  }, [to, calls.length]);

  return (
    <div class="calls scroll" ref={box} onScroll={(event) => setScrolled(event.currentTarget.scrollTop)}>
      {!selected && <Head />}
      <div style={{ height: `${calls.length * height}px`, paddingTop: `${from * height}px`, '--row': `${height}px` }}>
        {calls.slice(from, to).map((call) => (
          <CallRow key={call.id} call={call} selected={call.id === selected} />
        ))}
      </div>
    </div>
  );
}
