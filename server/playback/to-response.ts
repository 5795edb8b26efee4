/** A saved reply, as a provider would send it. */
import { STATUS_CODES } from 'node:http';
import { Readable } from 'node:stream';
import type { UpstreamCall, UpstreamResponse } from '../proxy/upstream-call.js';
import { stringifyExactly } from '../support/long-numbers.js';
import { isAwsStream, sseToAws } from './aws-events.js';
import type { SavedBody, SavedCall } from './saved-call.js';

export type SavedReply = SavedBody & Pick<SavedCall, 'status' | 'headers' | 'ending'>;

/** How long a program that hung up on this reply has to do so again, before it is told that there is no more. */
const HANG_UP_MS = 5000;

function piecesOf({ headers, stream, json, text, base64 }: SavedReply): Buffer[] {
  if (base64 !== undefined) return [Buffer.from(base64, 'base64')];
  const pieces = (stream ?? [json === undefined ? (text ?? '') : stringifyExactly(json)]).map((one) =>
    Buffer.from(one),
  );
  return isAwsStream(headers['content-type'] ?? '') ? pieces.map(sseToAws) : pieces;
}

export function play(reply: SavedReply): UpstreamCall {
  const { status, stream, ending } = reply;
  const pieces = piecesOf(reply).filter((piece) => piece.length);
  const { 'content-length': _, ...headers } = reply.headers;
  if (!stream && !ending) headers['content-length'] = `${pieces[0]?.length ?? 0}`;
  // An SDK that retries a saved failure need not wait.
  if (status >= 400) headers['retry-after-ms'] = '1';
  let next = 0;
  const body = new Readable({
    read() {
      const piece = pieces[next++];
      if (!piece && ending === 'aborted') setTimeout(() => this.push(null), HANG_UP_MS).unref();
      // A turn apart, or they would leave in one write.
      else setImmediate(() => this.push(piece ?? null));
    },
  });
  const response: UpstreamResponse = {
    status,
    statusText: STATUS_CODES[status] ?? '',
    headers: Object.entries(headers).flat(),
    body,
    broken: ending && new Error('the saved reply ends here'),
  };
  return { response: Promise.resolve(response), abort: () => void body.destroy() };
}
