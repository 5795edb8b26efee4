/** How calls cross to the worker: one buffer for all their bytes, so that it moves without a copy. */
import type { Observed } from '../record/exchange.js';
import type { Tap } from './tap.js';

export interface BatchItem {
  observed: Observed;
  /** Null when the store already holds the request. */
  requestBytes: number | null;
  responseBytes: number;
  arrivals: number[];
  /** Parsing this call has killed a worker before, so it is only stored. */
  raw?: boolean;
}

export interface Batch {
  items: BatchItem[];
  bytes: Uint8Array;
}

export interface Sending {
  tap: Tap;
  withRequest: boolean;
  /** Whether all of the request had arrived when this was sent. */
  whole?: boolean;
  raw?: boolean;
}

export function packBatch(sendings: Sending[]): Batch {
  const size = sendings.reduce(
    (sum, { tap, withRequest }) => sum + (withRequest ? (tap.request?.size ?? 0) : 0) + tap.response.size,
    0,
  );
  const bytes = Buffer.allocUnsafeSlow(size);
  let at = 0;
  const items = sendings.map(({ tap, withRequest, raw }): BatchItem => {
    const request = withRequest ? tap.request : undefined;
    at = tap.response.copyInto(bytes, request?.copyInto(bytes, at) ?? at);
    const observed = tap.open ? { ...tap.observed, totalMs: tap.ageMs, pid: process.pid } : tap.observed;
    if (tap.response.truncated) observed.response.truncated = true;
    if (request?.truncated || !tap.requestEnded) observed.request.truncated = true;
    else if (request) delete observed.request.truncated;
    return {
      observed,
      requestBytes: request?.size ?? null,
      responseBytes: tap.response.size,
      arrivals: tap.arrivals,
      raw,
    };
  });
  return { items, bytes };
}
