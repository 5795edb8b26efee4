export interface Percentiles {
  p50: number | null;
  p95: number | null;
}

const BINS = 32 * 128;
/** The exponent and seven mantissa bits of the float 1/16, the least time kept apart. */
const FIRST_BIN = 123 * 128;
const asFloat = new Float32Array(1);
const asBits = new Uint32Array(asFloat.buffer);

/** A histogram of times. Each percentile is a time that really occurred, within 1% of the exact one. */
export class Spread {
  private readonly counts = new Uint32Array(BINS);
  private readonly samples = new Float32Array(BINS);
  private total = 0;

  add(ms: number): void {
    if (!(ms >= 0)) return;
    asFloat[0] = ms;
    const bin = Math.min(Math.max(((asBits[0] as number) >>> 16) - FIRST_BIN, 0), BINS - 1);
    (this.counts[bin] as number)++;
    this.samples[bin] = ms;
    this.total++;
  }

  get percentiles(): Percentiles {
    return { p50: this.at(0.5), p95: this.at(0.95) };
  }

  private at(share: number): number | null {
    let left = Math.ceil(this.total * share);
    for (let bin = 0; left > 0; bin++) {
      left -= this.counts[bin] as number;
      if (left <= 0) return Math.round((this.samples[bin] as number) * 10) / 10;
    }
    return null;
  }
}

export interface Latency {
  first_token_ms: Percentiles;
  duration_ms: Percentiles;
}

export class Latencies {
  private readonly firstToken = new Spread();
  private readonly duration = new Spread();

  add(firstTokenMs: number, totalMs: number): void {
    this.firstToken.add(firstTokenMs);
    this.duration.add(totalMs);
  }

  get latency(): Latency {
    return { first_token_ms: this.firstToken.percentiles, duration_ms: this.duration.percentiles };
  }
}
