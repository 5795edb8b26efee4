import { setMaxListeners } from 'node:events';
import { type OwnResponse, retryAfterMs, worthWaiting } from '../proxy/own-call.js';
import { describeError, UserError } from '../support/errors.js';
import { type Line, readLines } from '../support/text-file.js';
import { type BatchOutput, type BatchRequest, readBatchLine, requestId } from './batch-files.js';
import { Backoff, inParallel, TRIES_WHEN_LIMITED } from './pacing.js';

export interface LineAnswer {
  /** Of the call's record. */
  id: string;
  status: number;
  headers: OwnResponse['headers'];
  body: unknown;
  /** How often a 429 may be tried in all, where that is not the usual number. */
  tries?: number;
}

/** A way to send a line. */
export interface LineSender {
  /** Where lines go. A result is reused only for the same place. */
  readonly destination: string;
  send(request: BatchRequest, stop: AbortSignal): Promise<LineAnswer>;
}

export interface BatchJob {
  file: string;
  sender: LineSender;
  output: BatchOutput;
  concurrency: number;
  /** Starts no more calls, and waits for those in flight. */
  pause: AbortSignal;
  /** Ends the calls in flight too. What is left is then written as expired. */
  expiry: AbortSignal;
  /** After a pause, ends the calls in flight and writes nothing of them. */
  abandon?: AbortSignal;
  /** The last moment to give one of those signals before a call. */
  beforeCall?(): void;
  say?(line: string): void;
  report(counts: BatchCounts): void;
}

export type BatchCounts = Record<'total' | 'earlier' | 'succeeded' | 'failed' | 'expired', number>;

export class BatchRun {
  readonly counts: BatchCounts = { total: 0, earlier: 0, succeeded: 0, failed: 0, expired: 0 };
  private readonly backoff = new Backoff();
  private readonly waitEnds: AbortSignal;
  private readonly callEnds: AbortSignal;

  constructor(private readonly job: BatchJob) {
    this.waitEnds = AbortSignal.any([job.pause, job.expiry]);
    this.callEnds = AbortSignal.any([job.expiry, job.abandon ?? job.expiry]);
    setMaxListeners(0, this.waitEnds, this.callEnds);
  }

  async run(): Promise<void> {
    const { file, output, concurrency, pause } = this.job;
    for await (const _ of readLines(file)) this.counts.total++;
    if (!this.counts.total) throw new UserError(`${file} has no requests.`);
    await output.read();
    await this.checkEarlierResults();
    await output.begin();
    const [lines, seen, broken] = [readLines(file), new Map<string, number>(), new AbortController()];
    // When one result cannot be written, no more are bought, and those in flight are still waited for.
    await inParallel(lines, concurrency, AbortSignal.any([pause, broken.signal]), (line) =>
      this.take(line, seen).catch((error) => broken.abort(error)),
    );
    // A pause leaves the file open.
    await lines.return(undefined);
    broken.signal.throwIfAborted();
  }

  private async take(line: Line, seen: Map<string, number>): Promise<void> {
    const { output } = this.job;
    const request = readBatchLine(line, seen);
    if ('problem' in request)
      this.fail(line.number, `batch_line_${line.number}`, request.custom_id, 'invalid_request', request.problem);
    else if (output.done.has(request.custom_id)) this.counts.earlier++;
    else if (!output.failures.has(request.custom_id)) await this.send(request, line.number);
    this.job.report(this.counts);
  }

  private idOf(request: BatchRequest): string {
    return requestId(request, this.job.sender.destination);
  }

  private async checkEarlierResults(): Promise<void> {
    const { file, output } = this.job;
    const seen = new Map<string, number>();
    for await (const line of output.done.size ? readLines(file) : []) {
      const request = readBatchLine(line, seen);
      if ('problem' in request || (output.done.get(request.custom_id) ?? this.idOf(request)) === this.idOf(request))
        continue;
      throw new UserError(
        `${output.outputPath} has a result for "${request.custom_id}" from another request or model. Choose another file with --output.`,
      );
    }
  }

  private fail(line: number, id: string, customId: string | null, code: string, message: string): void {
    this.counts.failed++;
    this.job.say?.(`Line ${line}: ${message.replace(/\.?$/, '.')}`);
    this.job.output.failed(id, customId, code, `Line ${line}: ${message}`);
  }

  private async send(request: BatchRequest, line: number): Promise<void> {
    const { expiry, output, sender } = this.job;
    try {
      for (let attempt = 0; await this.backoff.ready(sender.destination, this.waitEnds); attempt++) {
        this.job.beforeCall?.();
        if (!this.waitEnds.aborted && (await this.attempt(request, attempt))) return;
      }
    } catch (error) {
      if (!this.callEnds.aborted)
        this.fail(
          line,
          this.idOf(request),
          request.custom_id,
          error instanceof UserError ? 'invalid_request' : 'request_failed',
          describeError(error),
        );
    }
    if (!expiry.aborted) return;
    this.counts.expired++;
    output.failed(
      this.idOf(request),
      request.custom_id,
      'batch_expired',
      'The time window ended before this request was done.',
    );
  }

  /** False when it should be tried again. */
  private async attempt(request: BatchRequest, attempt: number): Promise<boolean> {
    const { sender, output } = this.job;
    const { id, status, headers, body, tries = TRIES_WHEN_LIMITED } = await sender.send(request, this.callEnds);
    if (status === 429 && worthWaiting(retryAfterMs(headers)) && attempt + 1 < tries) {
      this.backoff.limited(sender.destination, retryAfterMs(headers), attempt);
      return false;
    }
    output.answered(this.idOf(request), request.custom_id, { status_code: status, request_id: id, body });
    this.counts[status < 300 ? 'succeeded' : 'failed']++;
    return true;
  }
}
