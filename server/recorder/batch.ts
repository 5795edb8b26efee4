/** How calls cross to a worker: all their bytes in one buffer, and the rest as JSON, which is quicker than cloning. */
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
  /** A list of BatchItem. */
  items: string;
  bytes: Uint8Array;
}

export interface Sending {
  tap: Tap;
  withRequest: boolean;
  /** Whether all of the request had arrived when this was sent. */
  whole?: boolean;
  raw?: boolean;
}

/** `shared` is used when the batch fits in it: fresh memory costs more than the copy does. */
export function packBatch(sendings: Sending[], shared?: Buffer): Batch {
  const size = sendings.reduce(
    (sum, { tap, withRequest }) => sum + (withRequest ? (tap.request?.size ?? 0) : 0) + tap.response.size,
    0,
  );
  const bytes = shared && size < shared.length ? shared.subarray(0, size) : Buffer.allocUnsafeSlow(size);
  let at = 0;
  const items = sendings.map(({ tap, withRequest, raw }): BatchItem => {
    const request = withRequest ? tap.request : undefined;
    at = tap.response.copyInto(bytes, request?.copyInto(bytes, at) ?? at);
    const observed = tap.open ? { ...tap.observed, totalMs: tap.ageMs, pid: process.pid } : tap.observed;
    if (tap.response.truncated) observed.response.truncated = true;
    if (request?.truncated || !tap.requestEnded) observed.request.truncated = true;
    else if (request && observed.request.truncated) delete observed.request.truncated;
    return {
      observed,
      requestBytes: request?.size ?? null,
      responseBytes: tap.response.size,
      arrivals: tap.arrivals,
      raw,
    };
  });
  return { items: JSON.stringify(items), bytes };
}
