import { styleText } from 'node:util';
import { tokensText } from '../record/summary-text.js';
import type { Summary } from '../record/types.js';
import { withEscapes } from '../support/json.js';
import { formatDuration, formatUnits, formatUsd, plural } from '../support/units.js';

/** Names and messages come off the wire, and must not move the cursor or recolour the terminal. */
export const printable = (text: string): string => text.replace(/[\p{Cc}\p{Bidi_Control}]+/gu, ' ');

/** The same, for text of many lines. */
export const printableLines = (text: string): string => text.replace(/(?![\n\t])[\p{Cc}\p{Bidi_Control}]/gu, '');

/** JSON.stringify leaves these controls as they are. */
export const harmlessJson = (json: string): string => withEscapes(json, /[\x7f-\x9f\p{Bidi_Control}]/gu);

export function paint(
  style: Parameters<typeof styleText>[0],
  text: string,
  stream: NodeJS.WriteStream = process.stdout,
): string {
  return stream.isTTY && stream.hasColors() ? styleText(style, text, { validateStream: false }) : text;
}

/** Progress and errors go to standard error, so that standard output holds only data. */
export const say = (line: string): void => void process.stderr.write(`${line}\n`);

/** For a line that may quote what came off the wire. */
export const notify = (line: string): void => say(printable(line));

/** The command goes on past a damaged call, and its exit status says so. */
export function sayLeftOut(problem: string): void {
  notify(`${problem} It was left out.`);
  process.exitCode = 1;
}

export function callLine(call: Summary): string {
  const { usage, cost, outcome } = call;
  const status = `${call.status ?? '---'}${outcome === 'ok' || (call.status ?? 0) >= 400 ? '' : ` ${outcome}`}`;
  const tokens = usage ? tokensText(call) : printable(call.error?.message.slice(0, 120) ?? formatUnits(call.units));
  return [
    paint('dim', new Date(call.started_at).toTimeString().slice(0, 8)),
    printable(`${call.provider} ${call.model ?? `${call.method} ${call.path.split('?')[0]}`}`.slice(0, 80)).padEnd(36),
    paint(outcome === 'ok' ? 'green' : 'red', status),
    `${cost?.approximate ? '~' : ''}${formatUsd(cost?.total_usd)}`.padStart(10),
    formatDuration(call.timing.total_ms).padStart(7),
    tokens,
    cost?.paid_by === 'subscription' ? paint('dim', 'by subscription') : '',
    call.played_back ? paint('dim', 'played back') : '',
  ]
    .join('  ')
    .trimEnd()
    .concat(call.advice ? `\n          ${printable(call.advice)}` : '');
}

/** Resolves at the first SIGINT, SIGTERM or SIGHUP. Later ones are ignored: npm passes on the terminal's, so they come in pairs. */
export const stopRequested = (): Promise<void> =>
  new Promise((resolve) => {
    for (const signal of ['SIGINT', 'SIGTERM', 'SIGHUP']) process.on(signal, () => resolve());
  });

export const staleLine = (count: number): string =>
  `An older Tapline read ${plural(count, 'call')}, so some costs may be missing or wrong. To read them again: tapline reindex is:stale`;

/** How a command's Markdown should be laid out. */
export const layoutOf = ({ full = false }: { full?: boolean }) => ({
  width: Math.max(60, process.stdout.columns || Number(process.env.COLUMNS) || 100),
  full,
});
