import { type Duplex, Readable } from 'node:stream';
import { Agent, type Dispatcher, EnvHttpProxyAgent } from 'undici';
import type { CallError } from '../formats/model.js';
import { describeError, errorCode } from '../support/errors.js';

export const MAX_HEADER_BYTES = 256 * 1024;

export interface UpstreamRequest {
  /** The provider's origin, with any path prefix. */
  baseUrl: string;
  /** Sent as it is spelt, with its query. */
  path: string;
  method: string;
  /** Names and values in turn. */
  headers: string[];
  body?: Buffer | Readable;
  upgrade?: string;
}

export interface UpstreamResponse {
  status: number;
  statusText: string;
  headers: string[];
  /** Ends normally even when the connection breaks, so that no byte received before the break is lost. */
  body: Readable;
  broken?: Error;
  /** The connection, after a 101. */
  socket?: Duplex;
}

export interface UpstreamCall {
  response: Promise<UpstreamResponse>;
  abort(): void;
}

/** The one HTTP client for providers: no retries, no redirects, no time limits, no cap on connections. */
export class Upstream {
  private readonly agent: Dispatcher;

  constructor() {
    const tls = { rejectUnauthorized: true };
    const options = { headersTimeout: 0, bodyTimeout: 0, maxHeaderSize: MAX_HEADER_BYTES, connect: tls };
    const proxied = Object.keys(process.env).some((name) => /^https?_proxy$/i.test(name) && process.env[name]);
    this.agent = proxied ? new EnvHttpProxyAgent({ ...options, requestTls: tls }) : new Agent(options);
  }

  send({ baseUrl, path, method, headers, body, upgrade }: UpstreamRequest): UpstreamCall {
    const prefixAt = baseUrl.indexOf('/', 'https://'.length);
    const origin = prefixAt < 0 ? baseUrl : baseUrl.slice(0, prefixAt);
    const target = baseUrl.slice(origin.length) + path;
    let aborted = false;
    let abortSocket: ((error: Error) => void) | undefined;
    let fail: (error: Error) => void;

    const response = new Promise<UpstreamResponse>((resolve, reject) => {
      let answer: UpstreamResponse | undefined;
      const latin1 = (raw: (Buffer | string)[] | null) => (raw ?? []).map((value) => value.toString('latin1'));
      fail = (error) => {
        if (!answer) return reject(error);
        answer.broken = error;
        answer.body.push(null);
      };
      const options = {
        method,
        headers,
        body,
        upgrade,
        origin,
        path: target.startsWith('/') ? target : `/${target}`,
        idempotent: false,
        blocking: true,
      };
      this.agent.dispatch(options, {
        onConnect(abort) {
          abortSocket = abort;
          if (aborted) abort();
        },
        onHeaders(status, headers, resume, statusText) {
          if (status < 200) return true;
          answer = {
            status,
            statusText,
            headers: latin1(headers),
            body: new Readable({ read: resume, highWaterMark: 64 * 1024 }),
          };
          resolve(answer);
          return true;
        },
        onUpgrade: (status, headers, socket) =>
          resolve({
            status,
            statusText: 'Switching Protocols',
            headers: latin1(headers),
            body: Readable.from([]),
            socket,
          }),
        onData: (chunk) => answer?.body.push(chunk) ?? true,
        onComplete: () => void answer?.body.push(null),
        onError: (error) => fail(error),
      });
    });

    return {
      response,
      abort() {
        aborted = true;
        (abortSocket ?? fail)(new Error('the call was stopped'));
      },
    };
  }

  close(): Promise<void> {
    return this.agent.destroy();
  }
}

export function unreachable(provider: string, baseUrl: string, error: unknown): CallError {
  const [cause, code = ''] = [describeError(error), errorCode(error)];
  const advice = /CERT|SIGNATURE|ISSUER/.test(code) ? ' To trust a private authority, set NODE_EXTRA_CA_CERTS.' : '';
  const named = cause.includes(code) || code.startsWith('UND_') ? cause : `${cause} (${code})`;
  return { type: 'provider_unreachable', message: `Cannot reach ${provider} at ${baseUrl}: ${named}.${advice}` };
}

export const streamCut = (error: unknown): CallError => ({
  type: 'stream_cut',
  message: `The provider's connection broke: ${describeError(error)}.`,
});
