/** Calls to a provider over HTTP/2, for clients that spoke it. */
import { type ClientHttp2Session, type ClientHttp2Stream, connect, constants } from 'node:http2';
import { Readable } from 'node:stream';
import type { Dialer } from './dialer.js';
import { headerMap, http2Headers, withoutHeaders } from './headers.js';
import { addressOf, type UpstreamCall, type UpstreamRequest, type UpstreamResponse } from './upstream-call.js';

/** Closed well before a provider or a router would drop it unannounced. */
const IDLE_MS = 30_000;

export class Http2Upstream {
  /** By origin. Undefined for one that does not offer HTTP/2. */
  private readonly sessions = new Map<string, Promise<ClientHttp2Session | undefined>>();
  private readonly open = new Set<ClientHttp2Session>();

  constructor(private readonly dialer: Dialer) {}

  send(request: UpstreamRequest, otherwise: () => UpstreamCall): UpstreamCall {
    let call: UpstreamCall | undefined;
    let aborted = false;
    const response = this.sessionFor(request).then((session) => {
      if (aborted) throw new Error('the call was stopped');
      call = session ? sendOn(session, request) : otherwise();
      return call.response;
    });
    return {
      response,
      abort() {
        aborted = true;
        call?.abort();
      },
    };
  }

  close(): void {
    for (const session of this.open) session.destroy();
  }

  private sessionFor(request: UpstreamRequest): Promise<ClientHttp2Session | undefined> {
    const { origin } = addressOf(request);
    const known = this.sessions.get(origin);
    if (known) return known;
    const forget = () => this.sessions.get(origin) === opening && this.sessions.delete(origin);
    const opening = this.dialer
      .connect(new URL(origin), { direct: request.direct, protocols: ['h2', 'http/1.1'] })
      .then((socket) => {
        if (!('alpnProtocol' in socket) || socket.alpnProtocol !== 'h2') return void socket.destroy();
        const session = connect(origin, {
          createConnection: () => socket,
          maxSessionMemory: 1024,
          settings: { enablePush: false },
        });
        this.open.add(session.on('close', () => this.open.delete(session)));
        for (const ending of ['goaway', 'error', 'close', 'timeout']) session.on(ending, forget);
        // A call that is only silent goes on to its end.
        session.setTimeout(IDLE_MS, () => session.close());
        return session;
      });
    opening.catch(forget);
    this.sessions.set(origin, opening);
    return opening;
  }
}

function sendOn(session: ClientHttp2Session, request: UpstreamRequest): UpstreamCall {
  const { method, body } = request;
  const { origin, path } = addressOf(request);
  const headers = http2Headers(request.headers);
  // It ended at Tapline's hop, but gRPC servers ask for it.
  if (String(headers['content-type']).startsWith('application/grpc')) headers.te = 'trailers';
  const stream = session.request(
    { ':method': method, ':authority': request.host ?? new URL(origin).host, ':path': path, ...headers },
    { endStream: !body },
  );
  if (body instanceof Readable) body.pipe(stream.on('close', () => body.destroy()));
  else if (body) stream.end(body);
  return { response: responseOf(stream), abort: () => stream.destroy(new Error('the call was stopped')) };
}

function responseOf(stream: ClientHttp2Stream): Promise<UpstreamResponse> {
  return new Promise((resolve, reject) => {
    let answer: UpstreamResponse | undefined;
    let ended = false;
    function end(error?: Error): void {
      if (ended) return;
      ended = true;
      const reset = stream.rstCode && stream.rstCode !== constants.NGHTTP2_NO_ERROR;
      const broken = error ?? (reset ? new Error(`the stream was reset with code ${stream.rstCode}`) : undefined);
      if (!answer) reject(broken ?? new Error('the stream ended with no response'));
      else Object.assign(answer, { broken }).body.push(null);
    }
    stream.on('response', (headers, _flags, raw: string[] = []) => {
      const body = new Readable({ read: () => stream.resume(), highWaterMark: 64 * 1024 });
      answer = {
        status: headers[':status'] ?? 502,
        statusText: '',
        headers: withoutHeaders(raw, (name) => name.startsWith(':')),
        body,
      };
      resolve(answer);
      stream.on('data', (chunk) => ended || body.push(chunk) || stream.pause()).on('end', end);
    });
    stream.on(
      'trailers',
      (_, _flags, raw: string[] = []) => answer && Object.assign(answer, { trailers: headerMap(raw) }),
    );
    stream.on('error', end).on('close', end);
  });
}
