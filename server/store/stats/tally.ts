import { type Spend, tidyUsd } from '../../record/spend.js';

/** Sums over a set of calls. */
export interface Totals extends Spend {
  calls: number;
  errors: number;
  priced: number;
  estimated: number;
  subscription_calls: number;
  reasoning_cost_usd: number;
  cache_saving_usd: number;
  lost_usd: number;
  input_tokens: number;
  cache_read_tokens: number;
  cache_write_tokens: number;
  output_tokens: number;
  reasoning_tokens: number;
  cache_hit_rate: number | null;
  error_rate: number | null;
  reasoning_share_of_output: number | null;
  reasoning_share_of_cost: number | null;
}

const share = (part: number, whole: number) => (whole ? part / whole : null);

/** Plain fields, since this is added to several times for each of a million calls. */
export class Tally {
  calls = 0;
  errors = 0;
  priced = 0;
  unpriced = 0;
  estimated = 0;
  approximate = 0;
  cost = 0;
  subscribed = 0;
  subscription = 0;
  reasoningCost = 0;
  saving = 0;
  lost = 0;
  input = 0;
  cacheRead = 0;
  cacheWrite = 0;
  output = 0;
  reasoning = 0;

  add(other: Tally): void {
    this.calls += other.calls;
    this.errors += other.errors;
    this.priced += other.priced;
    this.unpriced += other.unpriced;
    this.estimated += other.estimated;
    this.approximate += other.approximate;
    this.cost += other.cost;
    this.subscribed += other.subscribed;
    this.subscription += other.subscription;
    this.reasoningCost += other.reasoningCost;
    this.saving += other.saving;
    this.lost += other.lost;
    this.input += other.input;
    this.cacheRead += other.cacheRead;
    this.cacheWrite += other.cacheWrite;
    this.output += other.output;
    this.reasoning += other.reasoning;
  }

  get totals(): Totals {
    const { calls, errors, priced, unpriced, estimated, approximate } = this;
    return {
      calls,
      errors,
      priced,
      unpriced,
      estimated,
      approximate,
      cost_usd: priced ? tidyUsd(this.cost) : null,
      subscription_calls: this.subscribed,
      subscription_usd: tidyUsd(this.subscription),
      reasoning_cost_usd: tidyUsd(this.reasoningCost),
      cache_saving_usd: tidyUsd(this.saving),
      lost_usd: tidyUsd(this.lost),
      input_tokens: this.input,
      cache_read_tokens: this.cacheRead,
      cache_write_tokens: this.cacheWrite,
      output_tokens: this.output,
      reasoning_tokens: this.reasoning,
      cache_hit_rate: share(this.cacheRead, this.input),
      error_rate: share(errors, calls),
      reasoning_share_of_output: share(this.reasoning, this.output),
      reasoning_share_of_cost: share(this.reasoningCost, this.cost + this.subscription),
    };
  }
}

export class Tallies<Key> extends Map<Key, Tally> {
  at(key: Key): Tally {
    let tally = this.get(key);
    if (!tally) {
      tally = new Tally();
      this.set(key, tally);
    }
    return tally;
  }
}
