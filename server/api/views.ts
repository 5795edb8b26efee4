/** What the inspector shows of a call, read from its bytes. */

import { readRecord } from '../files/read-record.js';
import { createFramer } from '../formats/framing/index.js';
import { shownParts } from '../formats/hosted-tools.js';
import { formatNamed } from '../formats/index.js';
import type { Part, Prompt } from '../formats/model.js';
import { emptyPrompt } from '../formats/prompt-builder.js';
import { sectionOf } from '../record/cache-miss.js';
import { contentType } from '../record/exchange.js';
import { type Difference, firstDifference } from '../record/outline.js';
import { readExchange, readTimedReply, replayArrivals } from '../record/read-exchange.js';
import { maskSplitEchoes } from '../record/redact.js';
import type { CallRecord, Summary } from '../record/types.js';
import type { Batch } from '../recorder/batch.js';
import { type CleanCall, unpackBatch } from '../recorder/unpack-batch.js';
import { listCalls, type Page } from '../store/list-calls.js';
import type { Log } from '../store/log.js';
import { compileQuery } from '../store/query/compile.js';
import { writeTerm } from '../store/query/parse.js';

export interface CallView {
  summary: Summary;
  prompt: Prompt;
  parts: Part[];
  /** When the model was visibly reasoning, as (from, to) in milliseconds. */
  reasoning_spans: [number, number][];
  /** The calls that replay it. */
  children: Summary[];
  /** Where it parted from the call before it, when that cost it the cache. */
  miss?: Difference;
  /** Its text stayed on the instance that recorded it. */
  withheld?: true;
}

export interface LiveView {
  open: boolean;
  parts: Part[];
}

export interface StreamEvent {
  ms: number;
  event?: string;
  data: string;
}

const asChildren = ({ records }: Page) => records.filter(({ replay }) => !replay?.judge).reverse();

export function callView(log: Log, id: string): CallView {
  const call = log.get(id);
  const { prompt, reply, reasoningSpans } = readExchange(call);
  const { cache_miss, previous_id } = call.summary;
  const section = cache_miss && sectionOf(cache_miss.cause);
  const miss =
    section && previous_id && log.head(previous_id)
      ? firstDifference(log.prompt(previous_id), prompt, section)
      : undefined;
  return {
    miss,
    summary: call.summary,
    prompt,
    parts: shownParts(reply),
    reasoning_spans: reasoningSpans,
    children: asChildren(listCalls(log, compileQuery(writeTerm('replay', id)), { limit: 50 })),
  };
}

/** The reply so far, from the bytes that the proxy holds. Credentials are masked as for storage. */
export async function liveView(log: Log, snapshot: Batch): Promise<LiveView> {
  const [call]: CleanCall[] = (await unpackBatch(snapshot).next()).value ?? [];
  const format = call && log.head(call.observed.id)?.summary.format;
  if (!call || !format) return { open: true, parts: [] };
  const read = () => readTimedReply(formatNamed(format), call);
  const first = read();
  return {
    open: true,
    parts: (maskSplitEchoes(call.response, first.pieces, call.secrets) ? read() : first).reply.parts,
  };
}

export function streamEvents(log: Log, id: string): StreamEvent[] {
  const call = log.get(id);
  const events: StreamEvent[] = [];
  let now = 0;
  const framer = createFramer(contentType(call.observed.response), (frame) => events.push({ ms: now, ...frame }));
  replayArrivals(call, (bytes, ms) => {
    now = ms;
    framer.push(bytes);
  });
  framer.end();
  return events;
}

/** A teammate's call, from its record. One that was sent without content has none to show. */
export function viewOfRecord(record: CallRecord | Summary, children: Page): CallView {
  const empty = {
    summary: record,
    prompt: emptyPrompt(),
    parts: [],
    reasoning_spans: [],
    children: asChildren(children),
  };
  if (!('request' in record)) return { ...empty, withheld: true };
  const { request: _, response: __, parts: ___, ...summary } = record;
  const { prompt, reply } = readExchange(readRecord(record).exchange);
  return { ...empty, summary, prompt, parts: shownParts(reply) };
}
