/** A line of a batch as a gateway call, in this process. */
import type { IncomingMessage, ServerResponse } from 'node:http';
import { addAbortSignal, Readable, Writable } from 'node:stream';
import { finished } from 'node:stream/promises';
import type { LineAnswer, LineSender } from '../../replay/run-batch.js';
import { parseJson } from '../../support/json.js';
import { bodyBytes } from '../../support/long-numbers.js';
import type { Gateway } from '../gateway.js';
import type { Maker } from './objects.js';

/** As much of a response as the gateway uses. */
class HeldResponse extends Writable {
  status = 0;
  headers: Record<string, string> = {};
  readonly pieces: Buffer[] = [];

  get headersSent(): boolean {
    return this.status > 0;
  }

  writeHead(status: number, headers: Record<string, string> = {}): this {
    return Object.assign(this, { status, headers });
  }

  override _write(piece: Buffer, _: string, done: () => void): void {
    this.pieces.push(piece);
    done();
  }
}

export const gatewaySender = (gateway: Gateway, batchId: string, { keyId, run, ...maker }: Maker): LineSender => ({
  destination: batchId,
  async send({ custom_id, url, body }, stop): Promise<LineAnswer> {
    const sent = {
      ...maker.headers,
      'content-type': 'application/json',
      'x-tapline-property-batch': batchId,
      'x-tapline-property-custom_id': custom_id,
    };
    const head = { method: 'POST', headers: sent, rawHeaders: Object.entries(sent).flat() };
    const request = Object.assign(Readable.from([bodyBytes(body)]), head);
    const response = addAbortSignal(stop, new HeldResponse());
    gateway
      .handle(request as unknown as IncomingMessage, response as unknown as ServerResponse, { url, run, keyId })
      .catch((error) => response.destroy(error));
    await finished(response);
    const { status, headers, pieces } = response;
    const text = Buffer.concat(pieces).toString();
    return {
      id: headers['x-tapline-id'] ?? '',
      status,
      headers,
      body: parseJson(text) ?? text,
      tries: triesOf(headers),
    };
  },
});

/** Tapline's own limit frees by itself, and asking costs nothing. A quota that is used up does not. */
function triesOf(headers: Record<string, string>): number | undefined {
  if (headers['x-should-retry'] === 'false') return 1;
  const isOwnLimit = headers['helicone-ratelimit-remaining'] === '0' && !headers['x-tapline-provider'];
  return isOwnLimit && headers['retry-after'] ? Number.POSITIVE_INFINITY : undefined;
}
