import { uptime } from 'node:os';
import { sql } from 'drizzle-orm';
import type { Exchange, Observed } from '../record/exchange.js';
import { GrowingJson } from '../record/growing-json.js';
import { type Reading, readExchange } from '../record/read-exchange.js';
import { maskSplitEchoes } from '../record/redact.js';
import type { Summary } from '../record/types.js';
import type { LogWriter } from '../store/log-writer.js';
import { calls } from '../store/schema.js';
import { isRunning } from '../support/processes.js';
import type { CleanCall } from './unpack-batch.js';

const NO_BYTES = Buffer.alloc(0);
const requests = new GrowingJson();
const parseRequest = (body: Buffer) => requests.parse(body);

/** Stores calls in one transaction. More bytes for an open call give no new summary. */
export function storeBatch(writer: LogWriter, batch: CleanCall[]): Summary[] {
  // In order of start: a call must find the one it follows, and the search index likes rising ids.
  const ordered = batch.toSorted((a, b) => (a.observed.id < b.observed.id ? -1 : 1));
  return writer.transaction(() => ordered.flatMap((call) => storeCall(writer, call) ?? []));
}

function storeCall(writer: LogWriter, { secrets, raw, request, ...call }: CleanCall): Summary | undefined {
  const earlier = request ? undefined : writer.log.row(call.observed.id);
  if (!request && call.observed.ending === 'open') {
    if (secrets.length) readMasking({ ...call, request: NO_BYTES }, secrets, raw);
    writer.extend(call);
    return undefined;
  }
  const exchange: Exchange = {
    ...call,
    request: request ?? (earlier ? writer.log.bodies.read(earlier.request) : NO_BYTES),
  };
  if (!request)
    exchange.observed.request = writer.log.head(call.observed.id)?.observed.request ?? {
      ...call.observed.request,
      truncated: true,
    };
  return writer.put(exchange, readMasking(exchange, secrets, raw));
}

/** Reads the call, masking any credential that shows only once its deltas are joined. */
export function readMasking(exchange: Exchange, secrets: string[], raw = false): Reading {
  if (!raw) {
    try {
      const reading = readExchange(exchange, parseRequest);
      return secrets.length && maskSplitEchoes(exchange.response, reading.pieces, secrets)
        ? readExchange(exchange)
        : reading;
    } catch {
      // A fault in a parser must not cost the bytes: `tapline reindex` can read them later.
    }
  }
  return readExchange({ ...exchange, request: NO_BYTES, response: NO_BYTES });
}

/** Marks the calls that a dead process left open. Another process that shares the log keeps its own. */
export function closeOrphans(writer: LogWriter): void {
  const { log } = writer;
  const open = log.db.select({ id: calls.id }).from(calls).where(sql`outcome = 'open'`).all();
  for (const { id } of open) {
    const call = log.find(id);
    if (!call || isHeld(call.observed)) continue;
    const exchange: Exchange = { ...call, observed: { ...call.observed, ending: 'interrupted', pid: undefined } };
    writer.transaction(() => writer.put(exchange, readMasking(exchange, [])));
  }
}

function isHeld({ pid, startedAt }: Observed): boolean {
  // Process ids come round again, after a reboot and in every container.
  const ownerAge = pid === process.pid ? process.uptime() : uptime();
  return pid !== undefined && startedAt > Date.now() - ownerAge * 1000 && isRunning(pid);
}
