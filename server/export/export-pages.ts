import { wholeRecord } from '../record/whole-record.js';
import { seqsAfter } from '../store/list-calls.js';
import type { Log } from '../store/log.js';
import { compileQuery } from '../store/query/compile.js';

const PAGE_CALLS = 200;
const PAGE_BYTES = 1024 * 1024;

export interface ExportRequest {
  query: string;
  /** When the export began, so that `since:2h` means the same on every page. */
  now: number;
}

export interface ExportPage {
  bytes: Uint8Array;
  /** Where to go on from, or undefined at the end. */
  next?: number;
}

/** One bounded piece of an export, oldest call first. Nothing is held between pieces. */
export function exportPage(log: Log, { query, now }: ExportRequest, after?: number): ExportPage {
  let text = '';
  let next: number | undefined;
  for (const seq of seqsAfter(log, compileQuery(query, now), PAGE_CALLS, after)) {
    const call = log.findAt(seq);
    if (call) text += `${JSON.stringify(wholeRecord(call.summary, call))}\n`;
    next = seq;
    if (text.length > PAGE_BYTES) break;
  }
  return { bytes: Buffer.from(text), next };
}
