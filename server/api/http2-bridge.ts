/** Serves HTTP/2 by handing each stream to the HTTP/1 server, so that routes need to know only one. */
import http, { type IncomingMessage } from 'node:http';
import http2, { type IncomingHttpHeaders, type ServerHttp2Stream } from 'node:http2';
import { type Duplex, duplexPair } from 'node:stream';
import { connectionOf, markConnection } from '../proxy/connections.js';
import { http2Headers, withoutHeaders } from '../proxy/headers.js';
import { MAX_HEADER_BYTES } from '../proxy/upstream-call.js';

export function serveHttp2(socket: Duplex, serveHttp1: (socket: Duplex) => void): void {
  const connection = { ...connectionOf(socket), http2: true };
  const server = http2.createServer({
    maxSessionMemory: 1024,
    maxSendHeaderBlockLength: MAX_HEADER_BYTES,
    settings: { maxHeaderListSize: MAX_HEADER_BYTES },
  });
  server.on('stream', (stream: ServerHttp2Stream, headers: IncomingHttpHeaders, _flags: number, raw: string[]) => {
    const [near, far] = duplexPair();
    // The end of either side is the other's, after it has read what was sent.
    near.on('close', () => far.destroy());
    far.on('close', () => near.push(null));
    markConnection(far, connection);
    serveHttp1(far);
    stream.on('error', () => {}).on('close', () => near.destroy());
    try {
      relay(stream, headers, raw, near);
    } catch {
      stream.close(http2.constants.NGHTTP2_PROTOCOL_ERROR);
    }
  });
  server.emit('connection', socket);
}

function relay(stream: ServerHttp2Stream, named: IncomingHttpHeaders, raw: string[], socket: Duplex): void {
  const unsized = !stream.endAfterHeaders && named['content-length'] === undefined;
  const headers = [
    ...['host', named[':authority'] ?? named.host ?? ''],
    ...withoutHeaders(raw, (name) => name.startsWith(':') || name === 'host' || name === 'cookie' || name === 'expect'),
    ...(named.cookie ? ['cookie', named.cookie] : []),
    ...(unsized ? ['transfer-encoding', 'chunked'] : []),
    ...['connection', 'keep-alive'],
  ];
  const request = http.request({
    createConnection: () => socket,
    method: named[':method'],
    path: named[':path'],
    headers: headers as never,
    maxHeaderSize: MAX_HEADER_BYTES,
  });
  if (named.expect === '100-continue') stream.additionalHeaders({ ':status': 100 });
  request.on('response', (response) => respond(stream, response)).on('error', () => stream.headersSent || cut(stream));
  if (unsized) request.flushHeaders();
  stream.pipe(request);
}

function respond(stream: ServerHttp2Stream, response: IncomingMessage): void {
  if (stream.destroyed || stream.closed) return;
  // A gRPC call that fails at once has its status here, and must end with the headers.
  const endStream = response.headers['grpc-status'] !== undefined;
  const headers = { ...http2Headers(response.rawHeaders), ':status': response.statusCode };
  const waitForTrailers = !endStream && response.headers['content-length'] === undefined;
  stream.respond(headers, { endStream, waitForTrailers, sendDate: false } as http2.ServerStreamResponseOptions);
  stream.on('wantTrailers', () => stream.sendTrailers(http2Headers(response.rawTrailers)));
  response.on('error', () => cut(stream));
  if (stream.writableEnded) response.resume();
  else response.pipe(stream);
}

/** After the bytes already written, and with nothing that would mark a clean end. */
function cut(stream: ServerHttp2Stream): void {
  const reset = () => stream.destroy(new Error('the answer was cut'));
  if (stream.headersSent && stream.writable) stream.write('', reset);
  else reset();
}
