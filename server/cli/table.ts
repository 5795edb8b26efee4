import { clip, widthOf } from '../api/markdown/text.js';
import { layoutOf, paint, printable } from './terminal.js';

const LEAST_NAME = 16;

/** Lines of aligned columns: the first `textColumns` to the left, the numbers to the right. The first gives way to fit. */
export function table(head: string[], rows: string[][], textColumns = 1): string {
  const cells = [head, ...rows].map((row) => row.map((cell) => clip(printable(cell), 70)));
  const widths = head.map((_, column) =>
    cells.reduce((widest, row) => Math.max(widest, widthOf(row[column] ?? '')), 0),
  );
  const room = layoutOf({}).width - widths.slice(1).reduce((sum, width) => sum + width + 2, 0);
  widths[0] = Math.min(widths[0] ?? 0, Math.max(LEAST_NAME, room));
  const [title = '', ...lines] = cells.map((row) =>
    row
      .map((cell, column) => {
        const text = clip(cell, widths[column] ?? 0);
        const space = ' '.repeat((widths[column] ?? 0) - widthOf(text));
        return column < textColumns ? text + space : space + text;
      })
      .join('  ')
      .trimEnd(),
  );
  return [paint('bold', title), ...lines].join('\n');
}
