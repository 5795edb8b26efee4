/** Two requests, item by item. The UI shares this. */
import { diffArrays } from 'diff';
import type { Item } from './outline.js';

export type Row = { same: Item[] } | { before?: Item; after?: Item };

/** An item that left and one like it that came in its place are shown as one, changed. */
export function rowsOf(a: Item[], b: Item[]): Row[] {
  const rows: Row[] = [];
  let gone: Item[] = [];
  const flush = (count = gone.length) => rows.push(...gone.splice(0, count).map((before) => ({ before })));
  for (const { value, added, removed } of diffArrays(a, b, {
    comparator: (x, y) => x.label === y.label && x.text === y.text,
  })) {
    if (removed) gone = [...value];
    else if (!added) {
      flush();
      rows.push({ same: value });
    } else {
      for (const after of value) {
        const at = gone.findIndex(({ label }) => label === after.label);
        flush(Math.max(0, at));
        rows.push({ before: at < 0 ? undefined : gone.shift(), after });
      }
    }
  }
  flush();
  return rows;
}
