import { paint, printable } from './terminal.js';

/** Lines of aligned columns: the first `textColumns` to the left, the numbers to the right. */
export function table(head: string[], rows: string[][], textColumns = 1): string {
  const cells = [head, ...rows].map((row) => row.map((cell) => printable(cell).slice(0, 70)));
  const widths = head.map((_, column) => cells.reduce((widest, row) => Math.max(widest, row[column]?.length ?? 0), 0));
  const [title = '', ...lines] = cells.map((row) =>
    row
      .map((cell, column) =>
        column < textColumns ? cell.padEnd(widths[column] ?? 0) : cell.padStart(widths[column] ?? 0),
      )
      .join('  ')
      .trimEnd(),
  );
  return [paint('bold', title), ...lines].join('\n');
}
