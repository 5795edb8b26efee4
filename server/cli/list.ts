import { setTimeout as pause } from 'node:timers/promises';
import { type Column, tableOf, widthOf } from '../api/markdown/text.js';
import { costText, outcomeText } from '../record/summary-text.js';
import type { Summary } from '../record/types.js';
import { findSubject } from '../store/find-id.js';
import { seqsAfter } from '../store/list-calls.js';
import type { Log } from '../store/log.js';
import { findCalls } from '../store/near-query.js';
import { prepareQuery } from '../store/query/compile.js';
import { UserError } from '../support/errors.js';
import { formatClock, plural } from '../support/units.js';
import { harmlessJson, layoutOf, notify, printableLines, say, sayLeftOut, stopRequested } from './terminal.js';
import { withLog } from './with-log.js';

interface Options {
  data?: string;
  query: string;
  limit?: number;
  sort?: string;
  json?: boolean;
  follow?: boolean;
  team?: boolean;
}

const USUAL_LIMIT = 20;
const POLL_MS = 300;
/** Narrower than this, the time is left out. */
const ROOMY = 100;

function cellsOf(call: Summary, width: number): string[] {
  const marks = [
    call.starred && '★',
    outcomeText(call) !== 'ok' && `(${outcomeText(call)})`,
    call.cache_miss && '(cache miss)',
  ];
  const text = call.error?.message || call.preview.input || `${call.method} ${call.path}`;
  const said = [call.instance && `${call.instance}:`, ...marks, text, call.preview.output && `→ ${call.preview.output}`]
    .filter(Boolean)
    .join(' ');
  return [
    call.id,
    ...(width < ROOMY ? [] : [formatClock(call.started_at)]),
    call.model ?? call.provider,
    costText(call),
    said,
  ];
}

function printer(calls: Summary[], { json, follow }: Options): (call: Summary) => void {
  if (json) return (call) => console.log(harmlessJson(JSON.stringify(call)));
  const { width } = layoutOf({});
  const longestModel = calls.reduce(
    (widest, call) => Math.max(widest, widthOf(call.model ?? call.provider)),
    follow ? width : 5,
  );
  const columns: Column[] = [
    { title: 'Id', width: follow ? 16 : undefined },
    ...(width < ROOMY ? [] : [{ title: 'Time', width: follow ? 11 : undefined }]),
    { title: 'Model', width: Math.min(longestModel, Math.round(width / 5.5)) },
    { title: 'Cost', right: true, width: follow ? 9 : undefined },
    { title: 'Input → reply', fills: true, width },
  ];
  const { head, row } = tableOf(
    columns,
    calls.map((call) => cellsOf(call, width)),
    width,
  );
  if (calls.length || follow) console.log(head);
  return (call) => console.log(printableLines(row(cellsOf(call, width))));
}

const TERMS = { call: 'id', conversation: 'conversation', experiment: 'property.experiment' };

/** A link from the UI, or the start of an id, stands for its calls. */
function queryMeant(log: Log, query: string): string {
  const link = URL.canParse(query) && /^https?:\/\/[^/]+\/ui\/\S*$/.test(query) ? new URL(query) : undefined;
  if (link && !link.pathname.split('/')[3]) return link.searchParams.get('q') ?? '';
  const start = /^(?:id:)?(0[a-z\d]{5,15})$/.exec(query)?.[1];
  if (start)
    return log.db.$client.prepare('select 1 from calls where id glob ?').get(`${start}*`) ? `id:${start}*` : query;
  const subject = link && findSubject(log, query);
  return subject ? `${TERMS[subject.kind]}:${subject.id}` : query;
}

function countDamaged(count: number): void {
  say(`Left out ${plural(count, 'damaged call')}. Run tapline check.`);
  process.exitCode = 1;
}

function printPage(
  { records, next_cursor, suggestion, damaged }: ReturnType<typeof findCalls>,
  options: Options,
): void {
  records.forEach(printer(records, options));
  if (damaged) countDamaged(damaged);
  else if (!records.length) notify(`No calls match.${suggestion ? ` Did you mean: ${suggestion}` : ''}`);
  if (next_cursor && !options.json) say('There are more: narrow the query, or raise --limit.');
}

export async function list(options: Options): Promise<void> {
  const { limit = USUAL_LIMIT, sort, follow } = options;
  if (follow && sort) throw new UserError('--follow shows calls as they end, so it cannot be sorted.');
  if (options.team) {
    const { withTeam } = await import('./with-team.js');
    return printPage(await withTeam(options, (team) => team.list(options.query, { limit, sort })), options);
  }
  return withLog(options, async (log) => {
    const query = queryMeant(log, options.query);
    if (!follow) return printPage(findCalls(log, query, { limit, sort }), options);
    const revision = log.db.$client.prepare('select coalesce(max(revision), 0) from exchanges').pluck().get() as number;
    const { records, damaged } = findCalls(log, `${query} -outcome:open`, { limit });
    const print = printer(records, options);
    records.reverse().forEach(print);
    if (damaged) countDamaged(damaged);
    await printAsTheyEnd(log, query, revision, new Set(records.map(({ id }) => id)), print);
  });
}

/** Each write of a call has a higher revision, whichever process made it. */
async function printAsTheyEnd(
  log: Log,
  query: string,
  after: number,
  shown: Set<string>,
  print: (call: Summary) => void,
) {
  const stopping = new AbortController();
  stopRequested().then(() => stopping.abort());
  process.stdout.on('error', () => stopping.abort());
  const written = log.db.$client.prepare<[number], { seq: number; revision: number }>(
    `select calls.seq, revision from exchanges join calls using (revision) where revision > ? and outcome != 'open' order by revision limit 1000`,
  );
  for (let last = after; !stopping.signal.aborted; await pause(POLL_MS)) {
    const rows = written.all(last);
    if (!rows.length) continue;
    last = rows.at(-1)?.revision ?? last;
    const filter = prepareQuery(log, query);
    const from = Math.max(filter.from, Math.min(...rows.map(({ seq }) => seq)));
    const matching = new Set(seqsAfter(log, { ...filter, from }, Number.POSITIVE_INFINITY));
    for (const call of rows.flatMap(({ seq }) => (matching.has(seq) && log.summaryAt(seq, sayLeftOut)) || []))
      if (!shown.delete(call.id)) print(call);
  }
}
