import { Readable } from 'node:stream';
import { Agent, type Dispatcher } from 'undici';
import type { CallError } from '../formats/model.js';
import { describeError, errorCode } from '../support/errors.js';
import { Dialer, type Dialing } from './dialer.js';
import {
  addressOf,
  MAX_HEADER_BYTES,
  type UpstreamCall,
  type UpstreamRequest,
  type UpstreamResponse,
} from './upstream-call.js';
import { Http2Upstream } from './upstream-http2.js';

export function newAgent(dialer: Dialer, dialing: Dialing = {}): Dispatcher {
  return new Agent({
    headersTimeout: 0,
    bodyTimeout: 0,
    maxHeaderSize: MAX_HEADER_BYTES,
    connect: ({ protocol, host }, done) =>
      void dialer.connect(new URL(`${protocol}//${host}`), dialing).then(
        (socket) => done(null, socket),
        (error) => done(error, null),
      ),
  });
}

/** The one HTTP client for providers: no retries, no redirects, no time limits, no cap on connections. */
export class Upstream {
  private readonly dialer = new Dialer(process.env);
  private readonly agent = newAgent(this.dialer);
  private readonly directAgent = newAgent(this.dialer, { direct: true });
  private readonly http2 = new Http2Upstream(this.dialer);

  send(request: UpstreamRequest): UpstreamCall {
    const overHttp1 = () => this.sendHttp1(request);
    return request.http2 && request.baseUrl.startsWith('https:') ? this.http2.send(request, overHttp1) : overHttp1();
  }

  async close(): Promise<void> {
    this.http2.close();
    await Promise.all([this.agent.destroy(), this.directAgent.destroy()]);
  }

  private sendHttp1(request: UpstreamRequest): UpstreamCall {
    const { method, body, upgrade, direct, host } = request;
    const headers = host ? ['host', host, ...request.headers] : request.headers;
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
        ...addressOf(request),
        idempotent: false,
        blocking: true,
      };
      (direct ? this.directAgent : this.agent).dispatch(options, {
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
}

export function unreachable(provider: string, baseUrl: string, error: unknown): CallError {
  const [cause, code = ''] = [describeError(error), errorCode(error)];
  const advice = /CERT|SIGNATURE|ISSUER/.test(code)
    ? ' To trust a private authority, set NODE_EXTRA_CA_CERTS or SSL_CERT_FILE.'
    : '';
  const named = cause.includes(code) || code.startsWith('UND_') ? cause : `${cause} (${code})`;
  return { type: 'provider_unreachable', message: `Cannot reach ${provider} at ${baseUrl}: ${named}.${advice}` };
}

export const streamCut = (error: unknown): CallError => ({
  type: 'stream_cut',
  message: `The provider's connection broke: ${describeError(error)}.`,
});
