/** Moves one call's bytes both ways, and copies them to its tap. */
import type { IncomingMessage, ServerResponse } from 'node:http';
import { Readable } from 'node:stream';
import type { CallError } from '../formats/model.js';
import type { Tap } from '../recorder/tap.js';
import { headerMap, responseHeadersToForward } from './headers.js';
import { streamCut } from './upstream.js';
import type { UpstreamResponse } from './upstream-call.js';

/** A body this small is gathered first, and goes out in one write with its headers. */
const GATHERED_BYTES = 64 * 1024;

/** Calls back with the body to send: at once for a large one, which is relayed as it comes. */
export function tapRequestBody(
  request: IncomingMessage,
  tap: Tap,
  gather: boolean,
  ready: (body: Buffer | Readable | undefined) => void,
): void {
  const length = request.headers['transfer-encoding']
    ? Number.POSITIVE_INFINITY
    : Number(request.headers['content-length'] ?? 0);
  if (length === 0) {
    tap.requestEnded = true;
    request.resume();
    ready(undefined);
    return;
  }
  const pieces: Buffer[] = [];
  const relayed =
    gather || length <= GATHERED_BYTES
      ? undefined
      : new Readable({ read: () => request.resume(), highWaterMark: 1024 * 1024 });
  request.on('data', (chunk: Buffer) => {
    tap.addRequest(chunk);
    if (!relayed) pieces.push(chunk);
    else if (!relayed.destroyed && !relayed.push(chunk)) request.pause();
  });
  request.on('end', () => {
    tap.requestEnded = true;
    if (relayed) relayed.push(null);
    else ready(pieces.length === 1 ? pieces[0] : Buffer.concat(pieces));
  });
  if (!relayed) return;
  // When the provider stops reading, the rest is still taken in for the record.
  relayed.on('error', () => {}).on('close', () => request.resume());
  ready(relayed);
}

export function relayResponse(source: UpstreamResponse, response: ServerResponse, tap: Tap): void {
  const { body } = source;
  tap.respond(source.status, headerMap(source.headers));
  response.sendDate = false;
  response.writeHead(
    source.status,
    source.statusText.replace(/[^\t\x20-\x7e]/g, ''),
    responseHeadersToForward(source.headers),
  );

  // Each read takes all that has arrived, so a burst of events leaves in one write.
  const pump = () => {
    while (!response.writableNeedDrain) {
      const bytes: Buffer | null = body.read();
      if (bytes === null) return;
      tap.addResponse(bytes);
      response.write(bytes);
    }
  };
  if (body.readableLength) pump();
  else response.flushHeaders();
  response.on('drain', pump);
  body.on('readable', pump).on('end', () => {
    if (source.broken) {
      tap.end('cut', streamCut(source.broken));
      // Closes after the bytes already written, and without the chunk that would mark a clean end.
      const { socket } = response;
      socket?.end(() => socket.destroy());
    } else {
      if (source.trailers) response.addTrailers(source.trailers);
      response.end();
      tap.end('complete');
    }
  });
}

/** Answers in the provider's place, once the request has been read for the record. */
export function answerLocally(request: IncomingMessage, response: ServerResponse, tap: Tap, answer: LocalAnswer): void {
  const send = () => {
    const body = Buffer.from(JSON.stringify(answer.body));
    const headers = { 'content-type': 'application/json', ...answer.headers };
    response.writeHead(answer.status, { ...headers, 'content-length': body.length }).end(body);
    tap.respond(answer.status, headers);
    tap.addResponse(body);
    tap.end('complete', answer.failure);
  };
  if (tap.requestEnded) send();
  else request.resume().once('end', send);
}

export interface LocalAnswer {
  status: number;
  headers?: Record<string, string>;
  body: unknown;
  failure: CallError;
}
