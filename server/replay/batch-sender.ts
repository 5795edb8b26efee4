import { buffer } from 'node:stream/consumers';
import type { ProxyContext } from '../proxy/context.js';
import { missingKey } from '../proxy/credentials.js';
import { startOwnCall } from '../proxy/own-call.js';
import { echoesOf, maskEchoes } from '../record/redact.js';
import { parseJson } from '../support/json.js';
import { batchCall, type Destination } from './batch-call.js';
import type { BatchRequest } from './batch-files.js';
import type { LineAnswer, LineSender } from './run-batch.js';

/** Sends the lines of a batch straight to one provider, and adds up their cost. */
export class ProviderSender implements LineSender {
  readonly destination: string;
  readonly spent = { usd: 0, unpriced: 0 };
  /** Resolves once `spent` holds every call so far. */
  counted = Promise.resolve();
  private readonly toldChanges = new Set<string>();

  constructor(
    private readonly context: ProxyContext,
    private readonly to: Destination,
    private readonly batchName: string,
    private readonly say: (line: string) => void,
  ) {
    if (!context.credentials.configured(to.provider, '')) throw missingKey(to.provider);
    this.destination = `${to.provider.name}/${to.model}`;
  }

  async send(request: BatchRequest, stop: AbortSignal): Promise<LineAnswer> {
    const { context } = this;
    const { provider } = this.to;
    const planned = batchCall(request, this.to, context.config);
    for (const { kind, field, reason } of planned.changes) {
      if (!this.toldChanges.has(reason) && this.toldChanges.add(reason)) this.say(`${kind} ${field}: ${reason}`);
    }
    const credential = context.credentials.configured(provider, planned.format) ?? { headers: {} };
    const labels = { 'x-tapline-property-batch': this.batchName, 'x-tapline-property-custom_id': request.custom_id };
    await context.recorder.room();
    const admission = await context.limits.admit({ scope: 'replays', headers: labels });
    const call = startOwnCall(context, provider, credential, { ...planned.request, labels }, {}, admission);
    // Not waited for, so that the result is on disk first.
    const counted = call.stored.then((summary) => {
      this.spent.usd += summary?.cost?.total_usd ?? 0;
      if (summary?.usage && !summary.cost) this.spent.unpriced++;
    });
    this.counted = this.counted.then(() => counted);
    stop.addEventListener('abort', call.stop);
    try {
      const { status, headers, body } = await call.response;
      const bytes = await buffer(body);
      maskEchoes(bytes, echoesOf(Object.values(credential.headers)));
      const answer = status < 300 ? planned.answer(bytes, call.id) : (parseJson(bytes.toString()) ?? bytes.toString());
      return { id: call.id, status, headers, body: answer };
    } finally {
      stop.removeEventListener('abort', call.stop);
    }
  }
}
