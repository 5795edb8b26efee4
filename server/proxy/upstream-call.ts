/** One request to a provider, and its answer, whichever HTTP carries them. */

import type { Duplex, Readable } from 'node:stream';
import type { Headers } from '../record/types.js';
import type { Dialing } from './dialer.js';

export const MAX_HEADER_BYTES = 256 * 1024;

export interface UpstreamRequest extends Dialing {
  /** The provider's origin, with any path prefix. */
  baseUrl: string;
  /** Sent as it is spelt, with its query. */
  path: string;
  method: string;
  /** Names and values in turn. */
  headers: string[];
  body?: Buffer | Readable;
  upgrade?: string;
  /** The client's own spelling of the host, which a signature may cover. */
  host?: string;
  /** The client spoke HTTP/2, which gRPC needs and an AWS signature may cover. */
  http2?: boolean;
}

export interface UpstreamResponse {
  status: number;
  statusText: string;
  headers: string[];
  /** Ends normally even when the connection breaks, so that no byte received before the break is lost. */
  body: Readable;
  broken?: Error;
  trailers?: Headers;
  /** The connection, after a 101. */
  socket?: Duplex;
}

export interface UpstreamCall {
  response: Promise<UpstreamResponse>;
  abort(): void;
}

export function addressOf({ baseUrl, path }: UpstreamRequest): { origin: string; path: string } {
  const prefixAt = baseUrl.indexOf('/', 'https://'.length);
  const origin = prefixAt < 0 ? baseUrl : baseUrl.slice(0, prefixAt);
  const whole = baseUrl.slice(origin.length) + path;
  return { origin, path: whole.startsWith('/') ? whole : `/${whole}` };
}
