import { existsSync } from 'node:fs';
import type { IncomingMessage, ServerResponse } from 'node:http';
import { join } from 'node:path';
import { describeError, UserError } from '../../support/errors.js';
import type { Arrival, Gateway } from '../gateway.js';
import type { Batches } from './batches.js';
import type { JobContext } from './job.js';

/** All of the Batch API that is loaded before its first use. */
export class LazyBatches {
  private loading: Promise<Batches> | undefined;
  private gateway: (() => Promise<Gateway>) | undefined;
  private closed = false;

  constructor(private readonly context: Omit<JobContext, 'gateway'> & { readonly folder: string }) {}

  sendThrough(gateway: () => Promise<Gateway>): void {
    this.gateway = gateway;
  }

  /** Takes up what an earlier server left. */
  resume(): void {
    if (existsSync(this.root))
      this.load().catch((error) =>
        this.context.announcer.emit('notice', `Could not resume batches: ${describeError(error)}`),
      );
  }

  /** The reply's body. */
  async answer(request: IncomingMessage, response: ServerResponse, arrival: Arrival): Promise<unknown> {
    const [batches, { answer }] = await Promise.all([this.load(), import('./routes.js')]);
    return answer(batches, request, response, arrival);
  }

  async close(): Promise<void> {
    this.closed = true;
    await (await this.loading?.catch(() => undefined))?.close();
  }

  private get root(): string {
    return join(this.context.folder, 'batches');
  }

  private async load(): Promise<Batches> {
    const { gateway, context } = this;
    if (this.closed || !gateway) throw new UserError('Tapline is not serving batches now.', 'unavailable', 503);
    const { limits, announcer } = context;
    this.loading ??= import('./batches.js').then(
      ({ Batches }) => new Batches(this.root, { limits, announcer, gateway }),
    );
    return this.loading;
  }
}
