import { once } from 'node:events';
import type { ServerResponse } from 'node:http';
import type { CallError } from '../formats/model.js';
import type { Tap } from '../recorder/tap.js';
import type { Surface } from './surfaces.js';

/** The client's side of a gateway call. All that is sent to it is recorded. */
export class Caller {
  /** Sent with whatever the answer turns out to be. */
  readonly headers: Record<string, string> = {};
  readonly left: AbortSignal;

  constructor(
    private readonly response: ServerResponse,
    readonly tap: Tap,
    readonly surface: Surface,
  ) {
    const leaving = new AbortController();
    this.left = leaving.signal;
    this.headers['x-tapline-id'] = tap.observed.id;
    response.on('close', () => {
      if (!response.writableFinished) leaving.abort();
      tap.end('aborted');
    });
  }

  /** Once true, nothing can be retried. */
  get answered(): boolean {
    return this.response.headersSent;
  }

  begin(status: number, type: string): void {
    const headers = { ...this.headers, 'content-type': type };
    this.response.writeHead(status, headers);
    this.tap.respond(status, headers);
  }

  /** Resolves once the client can take more. */
  async write(piece: string | Buffer): Promise<void> {
    const bytes = typeof piece === 'string' ? Buffer.from(piece) : piece;
    this.tap.addResponse(bytes);
    if (!this.response.write(bytes)) await once(this.response, 'drain', { signal: this.left }).catch(() => {});
  }

  end(piece: string | Buffer = '', failure?: CallError): void {
    const bytes = Buffer.from(piece);
    this.tap.addResponse(bytes);
    this.response.end(bytes);
    this.tap.end('complete', failure);
  }

  send(status: number, body: string | Buffer, type = 'application/json', failure?: CallError): void {
    this.begin(status, type);
    this.end(body, failure);
  }

  fail(status: number, error: CallError): void {
    if (this.answered) this.response.destroy();
    else this.send(status, JSON.stringify(this.surface.writer.error(error, status)), 'application/json', error);
  }
}
