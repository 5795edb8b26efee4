import { randomInt } from 'node:crypto';
import type { Provider } from '../catalog/providers.js';
import { baseUrlFor } from '../catalog/regions.js';
import type { CallError } from '../formats/model.js';
import type { GatewayLink, Headers, ReplayLink } from './types.js';

/** Bodies are recorded up to this size, before and after decompression. */
export const BODY_LIMIT = 64 * 1024 * 1024;

/** A start time must fit in `calls.seq`. This is in the year 2200. */
export const LATEST_START = 7.3e12;

export interface Side {
  headers: Headers;
  truncated?: true;
  undecoded?: true;
}

/** What was observed of a call, apart from its bytes. Every other field derives from these and the bytes. */
export interface Observed {
  id: string;
  startedAt: number;
  provider: string;
  /** `WS` for what was said over a WebSocket. */
  method: string;
  path: string;
  status: number | null;
  request: Side;
  response: Side;
  firstByteMs: number | null;
  /** For an open call, its age when last seen. */
  totalMs: number;
  ending: 'open' | 'complete' | 'aborted' | 'cut' | 'interrupted';
  /** What went wrong on Tapline's side of the provider. */
  failure?: CallError;
  replay?: ReplayLink;
  run?: string;
  /** What came before `path` in the address that was called. */
  baseUrl?: string;
  /** Which base URL would have spared the client its 404. */
  advice?: string;
  /** The origin that a run sent it to, in place of the provider's. */
  upstream?: string;
  gateway?: GatewayLink;
  /** Whether its Anthropic credential was a login's. Noted before that is masked. */
  login?: boolean;
  /** The Tapline key that it came with. */
  keyId?: string;
  /** A file of saved calls answered it, and no provider. */
  playedBack?: boolean;
  /** The process that holds the call open. */
  pid?: number;
}

export interface Exchange {
  observed: Observed;
  request: Buffer;
  response: Buffer;
  /** Pairs of (bytes of the response so far, milliseconds since the start). */
  arrivals: number[];
}

/** The client's side of a gateway call. Its attempts hold the tokens and the cost, so that each is counted once. */
export const isClientSide = ({ gateway }: { gateway?: GatewayLink | null }): boolean =>
  Boolean(gateway && !gateway.attempt);

export function headerValue(headers: Headers, name: string): string | undefined {
  const value = headers[name];
  return Array.isArray(value) ? value.join(', ') : value;
}

export const contentType = (side: Side): string => headerValue(side.headers, 'content-type') ?? '';

let lastMs = 0;
let sequence = 0;

/** Ids sort by time, and by order of arrival within a millisecond. */
export function newId(ms: number): string {
  sequence = ms === lastMs ? sequence + 1 : 0;
  lastMs = ms;
  return idAt(ms, (sequence % 36 ** 2) * 36 ** 5 + randomInt(36 ** 5));
}

export const idAt = (ms: number, suffix: number): string =>
  ms.toString(36).padStart(9, '0') + (suffix % 36 ** 7).toString(36).padStart(7, '0');

/** The address that the call went to. For one that does not say, where its provider is now. */
export const urlOf = ({ baseUrl, upstream, provider, path }: Observed, now: Provider): string =>
  (baseUrl ?? upstream ?? (baseUrlFor(now, path) || `http://localhost:4747/${provider}`)) + path;
