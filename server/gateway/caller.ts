import { once } from 'node:events';
import type { ServerResponse } from 'node:http';
import type { CallError } from '../formats/model.js';
import type { ReplyHead, ToldError } from '../formats/reply-writer.js';
import type { Tap } from '../recorder/tap.js';
import type { Surface } from './surfaces.js';

/** Under the ten seconds that some proxies and clients allow. */
const BEAT_MS = 9000;

/** The client's side of a gateway call. All that is sent to it is recorded. */
export class Caller {
  /** Sent with whatever the answer turns out to be. */
  readonly headers: Record<string, string> = {};
  readonly left: AbortSignal;
  /** Some of a provider's reply has been sent, so nothing can be retried. */
  answered = false;
  /** Gives the bytes that show a silent stream to be alive. */
  keepAlive: (() => string) | undefined;
  /** What is known of the reply before any provider has spoken. */
  readonly head: ReplyHead & { beats: number };
  private readonly pulse = setInterval(() => this.beat(), BEAT_MS).unref();

  constructor(
    private readonly response: ServerResponse,
    readonly tap: Tap,
    readonly surface: Surface,
  ) {
    const leaving = new AbortController();
    this.left = leaving.signal;
    this.headers['x-tapline-id'] = tap.observed.id;
    this.head = { id: tap.observed.id, model: '', beats: 0 };
    response.on('close', () => {
      clearInterval(this.pulse);
      if (!response.writableFinished) leaving.abort();
      tap.end('aborted');
    });
  }

  get streamType(): string {
    return this.head.jsonArray ? 'application/json' : 'text/event-stream';
  }

  /** Does nothing once a head has gone out. */
  begin(status: number, type: string, more: Record<string, string> = {}): void {
    if (this.response.headersSent) return;
    const headers = { ...more, ...this.headers, 'content-type': type };
    this.response.writeHead(status, headers);
    this.tap.respond(status, headers);
  }

  /** Resolves once the client can take more. */
  async write(bytes: Buffer): Promise<void> {
    if (!bytes.length) return;
    this.pulse.refresh();
    this.tap.addResponse(bytes);
    if (!this.response.write(bytes)) await once(this.response, 'drain', { signal: this.left }).catch(() => {});
  }

  end(piece: string | Buffer = '', failure?: CallError): void {
    const bytes = Buffer.from(piece);
    clearInterval(this.pulse);
    this.tap.addResponse(bytes);
    this.response.end(bytes);
    this.tap.end('complete', failure && { type: failure.type, message: failure.message });
  }

  send(status: number, body: string | Buffer, type = 'application/json', failure?: CallError): void {
    this.begin(status, type);
    this.end(body, failure);
  }

  /** As an event, if that is asked for or a stream has begun. */
  fail(status: number, error: ToldError, asEvent = this.head.beats > 0): void {
    const { writer } = this.surface;
    if (this.answered) this.response.destroy();
    else if (asEvent) this.send(200, writer.stream(this.head).fail(error, status), this.streamType, error);
    else this.send(status, JSON.stringify(writer.error(error, status)), 'application/json', error);
  }

  private beat(): void {
    if (!this.keepAlive || this.response.writableNeedDrain) return;
    this.begin(200, this.streamType);
    void this.write(Buffer.from(this.keepAlive()));
    if (!this.answered) this.head.beats++;
  }
}
