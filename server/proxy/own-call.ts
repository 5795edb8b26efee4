/** A call that Tapline itself makes. It is recorded like any that passes through. */

import { Readable } from 'node:stream';
import type { Provider } from '../catalog/providers.js';
import { baseUrlFor } from '../catalog/regions.js';
import { refusalAnswer } from '../limits/error-shapes.js';
import type { Admission, Refusal } from '../limits/limits.js';
import { isSecretName, MASK } from '../record/redact.js';
import type { Headers, Summary } from '../record/types.js';
import type { CallStart, Tap } from '../recorder/tap.js';
import type { ProxyContext } from './context.js';
import type { Credential } from './credentials.js';
import { headerMap, requestHeadersToForward } from './headers.js';
import { signedHeaders } from './sigv4.js';
import { streamCut, unreachable } from './upstream.js';
import type { UpstreamCall, UpstreamResponse } from './upstream-call.js';

export interface OwnRequest {
  method: string;
  path: string;
  /** In lower case. */
  headers: Record<string, string>;
  /** Headers that are recorded and not sent, and ones that are sent and not recorded. */
  labels?: Headers;
  privateHeaders?: Record<string, string>;
  body: Buffer;
}

export interface OwnResponse {
  status: number;
  headers: Record<string, string | string[]>;
  /** Must be read to its end, or the call stopped. Throws if the connection breaks. */
  body: AsyncIterable<Buffer>;
}

export interface OwnCall {
  id: string;
  /** Rejects with the reason when the provider cannot be reached. */
  response: Promise<OwnResponse>;
  /** Undefined when the call could not be stored. */
  stored: Promise<Summary | undefined>;
  stop(): void;
}

/** The credential joins the headers. Beta flags from both add up. */
export function withCredential(headers: Record<string, string>, credential: Credential): Record<string, string> {
  const betas = [headers, credential.headers].flatMap((some) => some['anthropic-beta']?.split(/\s*,\s*/) ?? []);
  return {
    ...headers,
    ...credential.headers,
    ...(betas.length > 0 && { 'anthropic-beta': [...new Set(betas)].join(',') }),
  };
}

export function startOwnCall(
  context: ProxyContext,
  provider: Provider,
  credential: Credential,
  request: OwnRequest,
  links: Partial<CallStart> = {},
  admission?: Admission,
): OwnCall {
  const { method, path, body } = request;
  const baseUrl = baseUrlFor(provider, path);
  const outgoing = {
    baseUrl,
    path,
    method,
    headers: Object.entries({ ...withCredential(request.headers, credential), ...request.privateHeaders }).flat(),
    body: body.length ? body : undefined,
  };
  const headers = credential.aws ? signedHeaders(outgoing, outgoing.body, credential.aws) : outgoing.headers;
  const recorded = { ...headerMap(headers), ...request.labels };
  // One with a secret's name is masked later, along with any echo of it.
  for (const name of Object.keys(request.privateHeaders ?? {})) if (!isSecretName(name)) recorded[name] = MASK;
  const tap = context.recorder.start({ ...links, provider: provider.name, method, path, baseUrl, headers: recorded });
  const stored = new Promise<Summary | undefined>((resolve) => {
    tap.onStored = (summary) => {
      if (!admission?.refusal) admission?.charge(summary);
      resolve(summary);
    };
  });
  tap.addRequest(body, true);
  const call = admission?.refusal
    ? refused(path, admission.refusal)
    : context.upstream.send({ ...outgoing, headers: requestHeadersToForward(headers) });
  const response = call.response.then(
    (source): OwnResponse => {
      tap.respond(source.status, headerMap(source.headers));
      return { status: source.status, headers: tap.observed.response.headers, body: tapped(source, tap) };
    },
    (error) => {
      const failure = unreachable(provider.name, baseUrl, error);
      tap.respond(502, {});
      tap.end('complete', failure);
      throw new Error(failure.message);
    },
  );
  const stop = () => {
    if (!tap.open) return;
    tap.end('aborted');
    call.abort();
  };
  return { id: tap.observed.id, response, stored, stop };
}

/** What the provider would have answered, had the limit been its own. */
function refused(path: string, refusal: Refusal): UpstreamCall {
  const { status, body, headers } = refusalAnswer(path, refusal);
  const raw = Object.entries({ ...headers, 'content-type': 'application/json' }).flat();
  return {
    abort() {},
    response: Promise.resolve({
      status,
      statusText: '',
      headers: raw,
      body: Readable.from([Buffer.from(JSON.stringify(body))]),
    }),
  };
}

async function* tapped(source: UpstreamResponse, tap: Tap): AsyncGenerator<Buffer> {
  for await (const bytes of source.body) {
    tap.addResponse(bytes);
    yield bytes;
  }
  const failure = source.broken && streamCut(source.broken);
  tap.end(failure ? 'cut' : 'complete', failure);
  if (failure) throw new Error(failure.message);
}

/** Whether a 429 is worth waiting out. A spent budget may ask for a month. */
export const worthWaiting = (waitMs: number | undefined): boolean => (waitMs ?? 0) <= 10 * 60_000;

/** How long a provider asked callers to wait, in milliseconds. */
export function retryAfterMs(headers: OwnResponse['headers']): number | undefined {
  const exact = Number(headers['retry-after-ms']);
  const given = String(headers['retry-after']);
  const ms = exact >= 0 ? exact : /^[\d.]+$/.test(given) ? Number(given) * 1000 : Date.parse(given) - Date.now();
  return Number.isNaN(ms) ? undefined : Math.max(0, ms);
}
