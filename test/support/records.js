// Makes a record from bytes, with no server between.
import { PriceList } from '../../server/catalog/prices.ts';
import { parseConfig } from '../../server/config/load.ts';
import { newId } from '../../server/record/exchange.ts';
import { readExchange } from '../../server/record/read-exchange.ts';
import { summarize } from '../../server/record/summarize.ts';
import { wholeRecord } from '../../server/record/whole-record.ts';
import { openDatabase } from '../../server/store/database.ts';
import { Log } from '../../server/store/log.ts';
import { LogWriter } from '../../server/store/log-writer.ts';
import { whole } from './replies.js';
import { scratchFolder } from './scratch.js';

function exchangeOf(url, request, reply, { cuts = [], headers = {}, ...observed } = {}) {
  const [, provider, path] = /^\/([^/]+)(.*)$/.exec(url);
  const { type, bytes } = reply.bytes ? reply : whole(reply);
  return {
    observed: {
      id: 'call',
      startedAt: Date.parse('2026-12-01T12:00:00Z'),
      provider,
      method: 'POST',
      path,
      status: 200,
      request: { headers },
      response: { headers: { 'content-type': type } },
      firstByteMs: 1,
      totalMs: 1,
      ending: 'complete',
      ...observed,
    },
    request: Buffer.isBuffer(request) ? request : Buffer.from(JSON.stringify(request)),
    response: bytes,
    arrivals: [...cuts, bytes.length].flatMap((cut) => [cut, 1]),
  };
}

export function recordOf(url, request, reply, { config = {}, ...options } = {}) {
  const exchange = exchangeOf(url, request, reply, options);
  const thread = { conversation_id: 'call', previous_id: null, linked_by: null, retry_of: null, seen_turns: 0 };
  return wholeRecord(
    summarize(exchange.observed, readExchange(exchange), thread, new PriceList(parseConfig(config))),
    exchange,
  );
}

/** A real log, written to directly. Each call starts a second after the last unless `startedAt` is given. */
export function scratchLog(config = {}) {
  const data = scratchFolder();
  const log = new Log(openDatabase(data));
  const writer = new LogWriter(log, new PriceList(parseConfig(config)));
  let clock = Date.parse('2026-12-01T12:00:00Z');
  function put(url, request, reply, { indexed = true, afterMs = 1000, startedAt = clock + afterMs, ...options } = {}) {
    clock = startedAt;
    const summary = writer.transaction(() =>
      writer.put(exchangeOf(url, request, reply, { id: newId(startedAt), startedAt, ...options })),
    );
    if (indexed) log.indexer.catchUp();
    return summary;
  }
  return { data, log, writer, put };
}
