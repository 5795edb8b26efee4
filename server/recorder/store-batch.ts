import { sql } from 'drizzle-orm';
import type { Exchange } from '../record/exchange.js';
import type { Summary } from '../record/types.js';
import type { LogWriter } from '../store/log-writer.js';
import { calls } from '../store/schema.js';
import { isStillHeld } from '../support/processes.js';
import { NO_BYTES, readMasking } from './read-masking.js';
import type { CleanCall } from './unpack-batch.js';

/** Stores calls in one transaction, having read them outside it. More bytes for an open call give no new summary. */
export function storeBatch(writer: LogWriter, batch: CleanCall[]): Summary[] {
  // In order of start: a call must find the one it follows, and the search index likes rising ids.
  const ordered = batch.toSorted((a, b) => (a.observed.id < b.observed.id ? -1 : 1));
  const writes = ordered.map((call) => prepareCall(writer, call));
  return writer.transaction(() => writes.flatMap((write) => write() ?? []));
}

function prepareCall(writer: LogWriter, { secrets, raw, request, ...call }: CleanCall): () => Summary | undefined {
  const { config } = writer.prices;
  const exchange: Exchange = { ...call, request: request ?? NO_BYTES };
  if (!request && call.observed.ending === 'open') {
    readMasking(exchange, config, secrets, raw);
    return () => void writer.extend(exchange);
  }
  if (!request) {
    const earlier = writer.log.findWhole(call.observed.id);
    exchange.request = earlier?.request ?? NO_BYTES;
    exchange.observed.request = earlier?.observed.request ?? { ...call.observed.request, truncated: true };
  }
  const reading = readMasking(exchange, config, secrets, raw);
  return () => writer.put(exchange, reading);
}

/** Marks the calls that a dead process left open. Another process that shares the log keeps its own. */
export function closeOrphans(writer: LogWriter): void {
  const { log } = writer;
  const open = log.db.select({ id: calls.id }).from(calls).where(sql`outcome = 'open'`).all();
  for (const { id } of open) {
    const call = log.findWhole(id);
    if (!call || isStillHeld(call.observed.pid, call.observed.startedAt)) continue;
    const exchange: Exchange = { ...call, observed: { ...call.observed, ending: 'interrupted', pid: undefined } };
    writer.transaction(() => writer.put(exchange, readMasking(exchange, writer.prices.config)));
  }
}
