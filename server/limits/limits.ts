import { type Policy, policyText } from '../config/policy.js';
import type { Config, LimitScope } from '../config/schema.js';
import { readLabels } from '../record/labels.js';
import { countedUsage } from '../record/spend.js';
import type { Headers, Summary } from '../record/types.js';
import type { Recorder } from '../recorder/recorder.js';
import { writing } from '../store/database.js';
import { describeError } from '../support/errors.js';
import { lookUp } from '../support/json.js';
import { formatUsd } from '../support/units.js';
import { AccessFile } from './access-file.js';
import { Keys, monthOf } from './keys.js';
import { type Meter, Meters } from './meters.js';

/** Longer than any run. */
const RUN_WINDOW_S = 366 * 86_400;
const FINAL_RETRY_AFTER_S = 3600;

export interface Applicant {
  scope: LimitScope;
  headers: Headers;
  run?: { id: string; maxCostUsd?: number };
  keyId?: string;
  /** Those that the call itself brought. */
  policies?: Policy[];
  /** Asks whether there is room, and takes none. */
  onlyLooking?: boolean;
}

export interface Refusal {
  message: string;
  headers: Record<string, string>;
}

export interface Admission {
  refusal?: Refusal;
  /** `Helicone-RateLimit-*`, for the policy with the least room. */
  headers: Record<string, string>;
  /** Counts what a call used, once it is stored. */
  charge(call: Summary | undefined): void;
}

interface Reading {
  meter: Meter;
  used: number;
  waitMs: number;
}

export class Limits {
  readonly keys: Keys;
  private readonly file: AccessFile;
  private readonly meters: Meters;
  private lastProblem = '';

  constructor(
    folder: string,
    private readonly context: { readonly config: Config; readonly recorder: Recorder },
    private readonly notify: (message: string) => void,
  ) {
    this.file = new AccessFile(folder);
    this.keys = new Keys(this.file);
    this.meters = new Meters(this.file);
  }

  /** Undefined at once when nothing limits the call, which is all that it costs with these features off. */
  admit(applicant: Applicant): Promise<Admission> | undefined {
    const meters = this.metersFor(applicant);
    return meters.length || applicant.keyId ? this.judge(meters, applicant) : undefined;
  }

  close(): void {
    this.file.close();
  }

  private metersFor({ scope, headers, run, keyId, policies = [] }: Applicant): Meter[] {
    const meter = (name: string, owner: string, policy: Policy): Meter => {
      const { user, properties } = readLabels(headers);
      // Calls without the label share one quota, so leaving it out gains nothing.
      const value = policy.segment === 'user' ? user : lookUp(properties, policy.segment);
      return { name, policy, counter: JSON.stringify([owner, policy.unit, policy.windowS, policy.segment, value]) };
    };
    const meters = policies.map((policy) => meter(`The policy ${policyText(policy)}`, `header ${keyId ?? ''}`, policy));
    for (const [name, { policy, applies_to }] of Object.entries(this.context.config.limits)) {
      if (applies_to.includes(scope))
        meters.push(meter(`The policy "${name}" (${policyText(policy)})`, `config ${name}`, policy));
    }
    if (run?.maxCostUsd !== undefined) {
      meters.push({
        ...meter(`This run's --max-cost of ${formatUsd(run.maxCostUsd)}`, `run ${run.id}`, {
          quota: run.maxCostUsd * 100,
          windowS: RUN_WINDOW_S,
          unit: 'cents',
        }),
        final: true,
      });
    }
    return meters;
  }

  private async judge(meters: Meter[], { keyId, onlyLooking }: Applicant): Promise<Admission> {
    const { recorder } = this.context;
    const distinct = [...new Map(meters.map((meter) => [meter.counter, meter])).values()];
    const spending = distinct.filter(({ policy }) => policy.unit !== 'request');
    // Calls that have ended must be counted first, or spending could overshoot by more than those in flight.
    if ((spending.length || this.quotasOf(keyId, Date.now()).length) && !recorder.health.problem)
      await recorder.flush();
    const now = Date.now();
    const readings = this.write(() => {
      const found = [
        ...meters.map((meter) => ({ meter, ...this.meters.read(meter, now) })),
        ...this.quotasOf(keyId, now),
      ];
      if (onlyLooking || found.some(({ waitMs }) => waitMs)) return found;
      for (const meter of distinct) if (meter.policy.unit === 'request') this.meters.add(meter, 1, now);
      return found.map((reading) => ({
        ...reading,
        used: reading.used + Number(reading.meter.policy.unit === 'request'),
      }));
    });
    const charge = (call: Summary | undefined) =>
      call &&
      this.write(() => {
        const usage = countedUsage(call);
        const [cents, tokens] = [
          (call.cost?.total_usd ?? 0) * 100,
          usage ? usage.input_tokens + usage.output_tokens : 0,
        ];
        for (const meter of spending)
          this.meters.add(meter, meter.policy.unit === 'cents' ? cents : tokens, Date.now());
        for (const key of keyId ? this.keys.charge(keyId, call) : [])
          this.notify(`The key "${key.name}" has spent 80% or more of its ${formatUsd(key.quota_usd)} for this month.`);
      });
    return { ...verdict(readings ?? []), charge };
  }

  private quotasOf(keyId: string | undefined, now: number): Reading[] {
    const month = monthOf(now);
    const start = Date.parse(month);
    const end = new Date(start).setUTCMonth(new Date(start).getUTCMonth() + 1);
    return this.keys.lineage(keyId).flatMap(({ id, name, quota_usd }) => {
      if (quota_usd === null) return [];
      const spent = this.keys.spent(id, month);
      const policy: Policy = { quota: Math.round(quota_usd * 1e8) / 1e6, windowS: (end - start) / 1000, unit: 'cents' };
      return [
        {
          meter: {
            name: `The monthly quota of the key "${name}" (${formatUsd(quota_usd)})`,
            policy,
            counter: id,
            final: true,
          },
          used: spent * 100,
          waitMs: spent >= quota_usd ? end - now : 0,
        },
      ];
    });
  }

  /** As with the log, a failing disk does not stop traffic. */
  private write<Result>(work: () => Result): Result | undefined {
    try {
      const result = writing(this.file.db, work);
      this.lastProblem = '';
      return result;
    } catch (error) {
      const problem = describeError(error);
      if (problem !== this.lastProblem) this.notify(`Limits cannot be counted, so calls pass unchecked: ${problem}`);
      this.lastProblem = problem;
      return undefined;
    }
  }
}

function verdict(readings: Reading[]): Omit<Admission, 'charge'> {
  const room = ({ meter, used }: Reading) => 1 - used / meter.policy.quota || 0;
  const [tightest] = readings.toSorted((a, b) => b.waitMs - a.waitMs || room(a) - room(b));
  if (!tightest) return { headers: {} };
  const { meter, used, waitMs } = tightest;
  const headers = {
    'helicone-ratelimit-limit': `${meter.policy.quota}`,
    'helicone-ratelimit-remaining': `${Math.max(0, Math.floor(meter.policy.quota - used))}`,
    'helicone-ratelimit-policy': policyText(meter.policy),
  };
  if (!waitMs) return { headers };
  const endless = meter.policy.windowS === RUN_WINDOW_S && meter.final;
  const seconds = endless ? FINAL_RETRY_AFTER_S : Math.ceil(waitMs / 1000);
  const message = `Tapline refused this call. ${meter.name} is used up.${endless ? '' : ` Try again in ${seconds} s.`}`;
  // The official SDKs read x-should-retry.
  return {
    headers,
    refusal: {
      message,
      headers: { ...headers, 'retry-after': `${seconds}`, ...(meter.final && { 'x-should-retry': 'false' }) },
    },
  };
}
