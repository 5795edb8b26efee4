import { structuredPatch } from 'diff';
import { outlineOf } from '../api/conversation-views.js';
import { missText } from '../api/markdown/call.js';
import { blocks, bullets, fenced, type Layout, plain } from '../api/markdown/text.js';
import { rowsOf } from '../record/diff-rows.js';
import { costText } from '../record/summary-text.js';
import type { Summary } from '../record/types.js';
import { comparable } from '../replay/agreement.js';
import { findSubject } from '../store/find-id.js';
import type { Log } from '../store/log.js';
import { UserError } from '../support/errors.js';
import { plural } from '../support/units.js';
import { harmlessJson, layoutOf, printableLines } from './terminal.js';
import { withLog } from './with-log.js';

const [MOST_LINES, MOST_CHANGES] = [12, 8];
/** Letters kept on each side of a change within a line. */
const AROUND = 40;

function compare(log: Log, from: string, to: string) {
  const [a, b] = [outlineOf(log, from), outlineOf(log, to)];
  const changes = rowsOf(a.items, b.items).flatMap((row) => {
    const item = 'same' in row ? undefined : (row.after ?? row.before);
    if (!item || 'same' in row) return [];
    const kind = row.before && row.after ? 'changed' : row.after ? 'added' : 'removed';
    return [{ kind, at: item.at, label: item.label, before: row.before?.text ?? null, after: row.after?.text ?? null }];
  });
  // The next step of a conversation has another answer as a matter of course.
  const [before = '', after = ''] =
    b.summary.previous_id === from ? [] : [from, to].map((id) => comparable(log.record(id).parts));
  return { from: a.summary, to: b.summary, changes, reply: before === after ? null : { before, after } };
}

/** A long line is cut to the part that differs. */
function narrowed([before, after]: [string, string]): string[] {
  let [start, end] = [1, 0];
  while (start < before.length && before[start] === after[start]) start++;
  while (end < Math.min(before.length, after.length) - start && before.at(-1 - end) === after.at(-1 - end)) end++;
  const [from, spare] = [Math.max(1, start - AROUND), Math.max(0, end - AROUND)];
  return [before, after].map((line) =>
    `${line[0]}${from > 1 ? '…' : ''}${line.slice(from, line.length - spare)}${spare ? '…' : ''}`.toWellFormed(),
  );
}

function patch(before: string | null, after: string | null, layout: Layout): string {
  const ended = (text: string | null) => (text === null ? '' : `${text}\n`);
  const hunks = structuredPatch('', '', ended(before), ended(after), '', '', {
    context: layout.full ? 3 : 0,
    timeout: 2000,
  })?.hunks;
  const lines = (hunks?.map((hunk) => hunk.lines) ?? [[`-${before}`, `+${after}`]]).flatMap((some) =>
    !layout.full && some.length === 2 && some[0]?.[0] !== some[1]?.[0] ? narrowed(some as [string, string]) : some,
  );
  return fenced(lines.join('\n'), layout, MOST_LINES, 'diff');
}

export function diff(
  first: string,
  second: string | undefined,
  options: { data?: string; full?: boolean; json?: boolean },
) {
  return withLog(options, (log) => {
    const to = findSubject(log, second ?? first, 'call').id;
    const { previous_id, retry_of, replay } = log.get(to).summary;
    const named = second ? first : /[?&]a=([\w-]+)/.exec(first)?.[1];
    const from = named ? findSubject(log, named, 'call').id : (previous_id ?? replay?.of ?? retry_of);
    if (!from) throw new UserError(`No call came before ${to}. Name two calls to compare.`);
    const found = compare(log, from, to);
    if (options.json) return console.log(harmlessJson(JSON.stringify(found, null, 2)));
    const layout = layoutOf(options);
    const shown = layout.full ? found.changes : found.changes.slice(0, MOST_CHANGES);
    const line = (side: string, call: Summary) =>
      `${side} ${call.id}: ${plain(call.model ?? call.provider)}, ${costText(call)}`;
    const markdown = blocks(
      `# ${found.changes.length ? `${plural(found.changes.length, 'change')} in the request` : 'The requests say the same'}`,
      bullets([line('From', found.from), line('To', found.to), previous_id === from && missText(found.to)], layout),
      ...shown.map(
        ({ kind, at, label, before, after }) =>
          `## ${plain(`${label} ${kind}${at === label ? '' : `, at ${at}`}`)}\n${patch(before, after, layout)}`,
      ),
      shown.length < found.changes.length &&
        `${found.changes.length - shown.length} more are left out. \`--full\` shows all.`,
      found.reply && `## The replies differ\n${patch(found.reply.before, found.reply.after, layout)}`,
    );
    console.log(printableLines(markdown));
  });
}
