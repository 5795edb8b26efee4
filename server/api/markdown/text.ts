/** Markdown in which what users and models wrote stays text. */

export interface Layout {
  /** Columns to fit. */
  width: number;
  /** Nothing is left out. */
  full: boolean;
}

/** For a file or the clipboard. */
export const WHOLE: Layout = { width: 160, full: true };

const WIDE =
  /[\p{sc=Han}\p{sc=Hiragana}\p{sc=Katakana}\p{sc=Hangul}\p{Emoji_Presentation}\u3000-\u303f\uff01-\uff60]/gu;

export const widthOf = (text: string): number => [...text].length + (text.match(WIDE)?.length ?? 0);

export function clip(text: string, width: number): string {
  const letters = [...text.slice(0, 2 * width + 2)].slice(0, width + 1);
  if (widthOf(letters.join('')) <= width) return text;
  while (letters.length && widthOf(letters.join('')) >= width) letters.pop();
  return `${letters.join('').replace(/\\$/, '')}…`;
}

/** One line, with no markup. An underscore inside a word is none. */
export const plain = (text: string): string =>
  text.replace(/[\s\p{Cc}]+/gu, ' ').replace(/[\\`*<|]|(?<=\])[(:]|(?<![a-z\d])_|_(?![a-z\d])/gi, '\\$&');

/** Lines of at most `width` columns, broken at a space where there is one. */
export function wrap(line: string, width: number): string[] {
  const lines: string[] = [];
  let rest = line;
  for (let start = clip(rest, width); start !== rest; start = clip(rest, width)) {
    const space = start.lastIndexOf(' ');
    const end = space > width / 3 ? space + 1 : Math.max(1, start.length - 1);
    lines.push(rest.slice(0, end).trimEnd());
    rest = rest.slice(end);
  }
  return [...lines, rest];
}

/** Text in a fence that it cannot close. Unless the layout is full, it is cut to about `most` lines. */
export function fenced(text: string, { width, full }: Layout, most: number, language = ''): string {
  const all = text.trimEnd();
  const lines = full
    ? [all]
    : all
        .slice(0, (most + 1) * width)
        .split('\n')
        .flatMap((line) => wrap(line, width));
  const shown = lines.slice(0, most).join('\n');
  const fence = '`'.repeat(
    (shown.match(/`{3,}/g) ?? []).reduce((longest, run) => Math.max(longest, run.length + 1), 3),
  );
  const note =
    lines.length > most
      ? `\nThat is the start of ${all.length.toLocaleString('en-US')} characters. \`--full\` shows all.`
      : '';
  return `${fence}${language}\n${shown}\n${fence}${note}`;
}

export interface Column {
  title: string;
  right?: boolean;
  /** Without one, as wide as its cells. */
  width?: number;
  /** It takes the room that the others leave. */
  fills?: boolean;
}

const LEAST_FILL = 8;

/** A table's head, and a function that writes a row of it. */
export function tableOf(
  columns: Column[],
  rows: string[][],
  room: number,
): { head: string; row: (cells: string[]) => string } {
  const natural = columns.map(
    ({ title, width }, at) =>
      width ?? rows.reduce((widest, row) => Math.max(widest, widthOf(plain(row[at] ?? ''))), Math.max(3, title.length)),
  );
  const taken = natural.reduce((sum, width, at) => sum + 3 + (columns[at]?.fills ? 0 : width), 1);
  const widths = natural.map((width, at) =>
    columns[at]?.fills ? Math.min(width, Math.max(LEAST_FILL, room - taken)) : width,
  );
  function row(cells: string[]): string {
    const padded = widths.map((width, at) => {
      const text = clip(plain(cells[at] ?? ''), width);
      const space = ' '.repeat(width - widthOf(text));
      return columns[at]?.right ? space + text : text + space;
    });
    return `| ${padded.join(' | ')} |`;
  }
  const rule = widths.map((width, at) => '-'.repeat(width + 1) + (columns[at]?.right ? ':' : '-'));
  return { head: `${row(columns.map(({ title }) => title))}\n|${rule.join('|')}|`, row };
}

export function table(columns: Column[], rows: string[][], { width }: Layout): string {
  const { head, row } = tableOf(columns, rows, width);
  return [head, ...rows.map(row)].join('\n');
}

type Maybe = string | false | null | undefined;

export const bullets = (lines: Maybe[], { width }: Layout): string =>
  lines.flatMap((line) => (line ? [`- ${wrap(line, width - 2).join('\n  ')}`] : [])).join('\n');

export const blocks = (...some: Maybe[]): string => some.filter(Boolean).join('\n\n');
