// Makes a record from bytes, with no server between.
import { PriceList } from '../../server/catalog/prices.ts';
import { parseConfig } from '../../server/config/load.ts';
import { readExchange } from '../../server/record/read-exchange.ts';
import { summarize } from '../../server/record/summarize.ts';
import { wholeRecord } from '../../server/record/whole-record.ts';
import { whole } from './replies.js';

export function exchangeOf(url, request, reply, { cuts = [], headers = {}, ...observed } = {}) {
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
    request: Buffer.from(JSON.stringify(request)),
    response: bytes,
    arrivals: cuts.flatMap((cut) => [cut, 1]),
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
