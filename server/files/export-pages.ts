import type { Config } from '../config/schema.js';
import { wholeRecord } from '../record/whole-record.js';
import { unlessDamaged } from '../store/damage.js';
import { isWhole } from '../store/database.js';
import type { Log, StoredCall } from '../store/log.js';
import { type Filter, prepareQuery } from '../store/query/compile.js';
import { ScrubbedLog } from '../store/scrubbed-log.js';
import { type Place, startOfWalk, stepsAfter } from '../store/walk-calls.js';
import { UserError } from '../support/errors.js';
import { lookUp } from '../support/json.js';
import { HAR_CLOSING, HAR_OPENING, harEntry } from './har.js';
import { batchInput, fineTuningExample } from './openai-shapes.js';

const PAGE_CALLS = 200;
const PAGE_BYTES = 256 * 1024;

export interface ExportRequest {
  query: string;
  /** When the export began, so that `since:2h` means the same on every page. */
  now: number;
  as?: string;
  bodies?: boolean;
  scrub?: boolean;
}

export interface ExportCursor extends Place {
  written: number;
  /** Calls that have no form in the shape asked for. */
  skipped: number;
  /** What is wrong with each call that could not be read. */
  damaged: string[];
  /** A digest of each key that was masked. */
  masked: string[];
}

export interface ExportPage {
  bytes: Uint8Array;
  cursor: ExportCursor;
  last: boolean;
}

const SHAPES: Record<string, (log: Log, call: StoredCall, config: Config, withBodies: boolean) => unknown> = {
  jsonl(_, call, __, withBodies) {
    const record = wholeRecord(call.summary, call);
    return withBodies ? record : { ...record, request: call.observed.request, response: call.observed.response };
  },
  'openai-chat': fineTuningExample,
  'openai-batch': batchInput,
  har: (_, call, config, withBodies) => harEntry(call, config, withBodies),
};

function firstCursor(log: Log, filter: Filter): ExportCursor {
  const { place, unnamed } = startOfWalk(log, filter);
  const marks = isWhole(log.db, 'marks') ? [] : ['A page of stars and notes is damaged.'];
  return { ...place, written: 0, skipped: 0, damaged: [...unnamed, ...marks], masked: [] };
}

/** One bounded piece of an export, oldest call first. Nothing is held between pieces. */
export function exportPage(
  log: Log,
  config: Config,
  { query, now, as = 'jsonl', bodies = true, scrub }: ExportRequest,
  from?: ExportCursor,
): ExportPage {
  const shape = lookUp(SHAPES, as);
  if (!shape) throw new UserError(`as must be one of ${Object.keys(SHAPES).join(', ')}, html.`);
  const isHar = as === 'har';
  const filter = prepareQuery(log, query, now);
  const cursor = from ? { ...from } : firstCursor(log, filter);
  const scrubbed = scrub ? new ScrubbedLog(log.db) : undefined;
  const source = scrubbed ?? log;
  const steps = stepsAfter(source, filter, PAGE_CALLS, cursor);
  let text = isHar && !from ? HAR_OPENING : '';
  for (const { place, read } of steps) {
    unlessDamaged(
      () => {
        const call = read();
        const json = call && JSON.stringify(shape(source, call, config, bodies));
        if (json) text += isHar ? `${cursor.written++ ? ',\n' : ''}${json}` : `${json}\n`;
        else if (call) cursor.skipped++;
      },
      (problem) => cursor.damaged.push(problem),
    );
    Object.assign(cursor, place);
    if (text.length > PAGE_BYTES) break;
  }
  cursor.masked = [...new Set([...cursor.masked, ...(scrubbed?.masked ?? [])])];
  const last = !steps.length;
  return { bytes: Buffer.from(isHar && last ? text + HAR_CLOSING : text), cursor, last };
}
