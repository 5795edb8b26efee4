import { basename } from 'node:path';
import { buffer } from 'node:stream/consumers';
import type { Config } from '../config/schema.js';
import type { ProxyContext } from '../proxy/context.js';
import { missingKey } from '../proxy/credentials.js';
import { retryAfterMs, startOwnCall, worthWaiting } from '../proxy/own-call.js';
import { echoesOf, maskEchoes } from '../record/redact.js';
import { describeError, UserError } from '../support/errors.js';
import { parseJson } from '../support/json.js';
import { readLines } from '../support/text-file.js';
import { batchCall, type Destination } from './batch-call.js';
import { type BatchOutput, type BatchRequest, readBatchLine, requestId } from './batch-files.js';
import { Backoff, inParallel, TRIES_WHEN_LIMITED } from './pacing.js';

export interface BatchJob {
  file: string;
  destination: Destination;
  output: BatchOutput;
  concurrency: number;
  /** Starts no more calls, and waits for those in flight. */
  pause: AbortSignal;
  /** Ends the calls in flight too. What is left is then written as expired. */
  expiry: AbortSignal;
  say(line: string): void;
  report(counts: BatchCounts): void;
}

export type BatchCounts = Record<
  'total' | 'earlier' | 'succeeded' | 'failed' | 'expired' | 'spent_usd' | 'unpriced',
  number
>;

export class BatchRun {
  readonly counts: BatchCounts = {
    total: 0,
    earlier: 0,
    succeeded: 0,
    failed: 0,
    expired: 0,
    spent_usd: 0,
    unpriced: 0,
  };
  private readonly backoff = new Backoff();
  private readonly toldChanges = new Set<string>();
  private readonly waitEnds: AbortSignal;

  constructor(
    private readonly context: ProxyContext & { config: Config },
    private readonly job: BatchJob,
  ) {
    this.waitEnds = AbortSignal.any([job.pause, job.expiry]);
  }

  async run(): Promise<void> {
    const { file, output, concurrency, pause, destination } = this.job;
    if (!this.context.credentials.configured(destination.provider, '')) throw missingKey(destination.provider);
    for await (const _ of readLines(file)) this.counts.total++;
    if (!this.counts.total) throw new UserError(`${file} has no requests.`);
    await output.read();
    await this.checkEarlierResults();
    await output.begin();
    const seen = new Map<string, number>();
    await inParallel(readLines(file), concurrency, pause, async (line) => {
      const request = readBatchLine(line, seen);
      if ('problem' in request)
        this.fail(line.number, `batch_line_${line.number}`, request.custom_id, 'invalid_request', request.problem);
      else if (output.done.has(request.custom_id)) this.counts.earlier++;
      else await this.send(request, line.number);
      this.job.report(this.counts);
    });
  }

  private idOf(request: BatchRequest): string {
    const { provider, model } = this.job.destination;
    return requestId(request, `${provider.name}/${model}`);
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
    this.job.say(`Line ${line}: ${message.replace(/\.?$/, '.')}`);
    this.job.output.failed(id, customId, code, `Line ${line}: ${message}`);
  }

  private async send(request: BatchRequest, line: number): Promise<void> {
    const { expiry, output, destination } = this.job;
    try {
      for (let attempt = 0; await this.backoff.ready(destination.provider.name, this.waitEnds); attempt++)
        if (await this.attempt(request, attempt)) return;
    } catch (error) {
      if (!expiry.aborted)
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
    const { destination, expiry, output, file } = this.job;
    const { provider } = destination;
    const planned = batchCall(request, destination, this.context.config);
    for (const { kind, field, reason } of planned.changes) {
      if (!this.toldChanges.has(reason) && this.toldChanges.add(reason)) this.job.say(`${kind} ${field}: ${reason}`);
    }
    const credential = this.context.credentials.configured(provider, planned.format) ?? { headers: {} };
    const labels = { 'x-tapline-property-batch': basename(file), 'x-tapline-property-custom_id': request.custom_id };
    await this.context.recorder.room();
    const admission = await this.context.limits.admit({ scope: 'replays', headers: labels });
    const call = startOwnCall(this.context, provider, credential, { ...planned.request, labels }, {}, admission);
    expiry.addEventListener('abort', call.stop);
    try {
      const { status, headers, body } = await call.response;
      const bytes = await buffer(body);
      if (status === 429 && worthWaiting(retryAfterMs(headers)) && attempt + 1 < TRIES_WHEN_LIMITED) {
        this.backoff.limited(provider.name, retryAfterMs(headers), attempt);
        return false;
      }
      maskEchoes(bytes, echoesOf(Object.values(credential.headers)));
      const answer = status < 300 ? planned.answer(bytes, call.id) : (parseJson(bytes.toString()) ?? bytes.toString());
      output.answered(this.idOf(request), request.custom_id, {
        status_code: status,
        request_id: call.id,
        body: answer,
      });
      this.counts[status < 300 ? 'succeeded' : 'failed']++;
      return true;
    } finally {
      expiry.removeEventListener('abort', call.stop);
      const summary = await call.stored;
      this.counts.spent_usd += summary?.cost?.total_usd ?? 0;
      if (summary?.usage && !summary.cost) this.counts.unpriced++;
    }
  }
}
