import type { Provider } from '../catalog/providers.js';
import { unknownProvider } from '../catalog/providers.js';
import { baseUrlFor } from '../catalog/regions.js';
import type { ProxyContext } from '../proxy/context.js';
import { missingKey } from '../proxy/credentials.js';
import { type OwnCall, retryAfterMs, startOwnCall, withCredential } from '../proxy/own-call.js';
import { MASK, maskHeaders } from '../record/redact.js';
import type { Headers, Summary } from '../record/types.js';
import { asBuffer } from '../support/worker-calls.js';
import { cannotTranslate } from '../translate/job.js';
import type { Plan } from './plan.js';
import type { ReplayRequest } from './request.js';

export type Planner = (id: string, wanted: ReplayRequest, provider: Provider, project?: string) => Promise<Plan>;

export interface Prepared {
  plan: Plan;
  provider: Provider;
  /** All of the request but its body, with credentials masked. */
  shown: { method: string; url: string; headers: Headers };
  /** Why it cannot be sent as things stand. */
  problem: string | null;
}

export interface Finished {
  summary: Summary | undefined;
  /** Set on a 429. `refusal` is there when the limit was Tapline's own. */
  limited?: { waitMs: number | undefined; refusal?: string };
}

/** Sends recorded calls again. */
export class Replayer {
  private readonly running = new Map<string, OwnCall>();

  constructor(
    private readonly context: ProxyContext,
    private readonly planner: Planner,
  ) {}

  providerNamed(name: string): Provider {
    const provider = this.context.providers.get(name);
    if (!provider)
      throw unknownProvider(
        name,
        this.context.providers,
        422,
        'If that is a model, name its provider too, as in openai/gpt-5.',
      );
    return provider;
  }

  prepare(id: string, wanted: ReplayRequest): Promise<Prepared> {
    return this.prepareWith(wanted.provider, (...host) => this.planner(id, wanted, ...host));
  }

  async prepareWith(
    providerName: string,
    makePlan: (provider: Provider, project?: string) => Promise<Plan>,
  ): Promise<Prepared> {
    const { credentials } = this.context;
    const provider = this.providerNamed(providerName);
    const plan = await makePlan(provider, credentials.projectOf(provider));
    const credential = credentials.find(provider, plan.format);
    const headers = maskHeaders(
      withCredential(
        plan.headers,
        credential?.aws ? { headers: { authorization: `AWS4-HMAC-SHA256 ${MASK}` } } : (credential ?? { headers: {} }),
      ),
    );
    return {
      plan,
      provider,
      shown: { method: plan.method, url: baseUrlFor(provider, plan.path) + plan.path, headers },
      problem: plan.problem ?? (credential ? null : missingKey(provider).message),
    };
  }

  async start(
    { plan, provider }: Prepared,
    signal?: AbortSignal,
    experiment?: string,
  ): Promise<{ id: string; finished: Promise<Finished> }> {
    const credential = this.context.credentials.find(provider, plan.format);
    if (plan.problem) throw cannotTranslate(plan.problem);
    if (!credential) throw missingKey(provider);
    await this.context.recorder.room();
    const { user, properties } = plan.original.labels;
    const labels = Object.fromEntries([
      ['x-tapline-user', user ?? ''],
      ...Object.entries(properties).map(([name, value]) => [`x-tapline-property-${name}`, value]),
    ]);
    const admission = await this.context.limits.admit({ scope: 'replays', headers: labels });
    signal?.throwIfAborted();
    const call = startOwnCall(
      this.context,
      provider,
      credential,
      { ...plan, body: asBuffer(plan.body), labels: experiment ? { 'x-tapline-property-experiment': experiment } : {} },
      { replay: { of: plan.original.id, changes: plan.changes, judge: plan.judge } },
      admission,
    );
    this.running.set(call.id, call);
    signal?.addEventListener('abort', call.stop);
    const finished = drain(call, admission?.refusal?.message).finally(() => {
      this.running.delete(call.id);
      signal?.removeEventListener('abort', call.stop);
    });
    return { id: call.id, finished };
  }

  stop(id: string): boolean {
    const call = this.running.get(id);
    call?.stop();
    return call !== undefined;
  }
}

/** Whatever goes wrong is in the record. */
async function drain(call: OwnCall, refusal?: string): Promise<Finished> {
  let limited: Finished['limited'];
  try {
    const { status, headers, body } = await call.response;
    if (status === 429) limited = { waitMs: retryAfterMs(headers), refusal };
    for await (const _ of body);
  } catch {}
  return { summary: await call.stored, limited };
}
