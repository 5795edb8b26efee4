import type { CallError } from '../formats/model.js';
import { newId, type Observed } from '../record/exchange.js';
import type { Headers, Summary } from '../record/types.js';
import { Capture } from './capture.js';

export type CallStart = Pick<
  Observed,
  'provider' | 'method' | 'path' | 'replay' | 'run' | 'baseUrl' | 'upstream' | 'gateway' | 'keyId'
> & {
  headers: Headers;
};

/** Past this many arrivals, times are kept to the second. */
const FINE_ARRIVALS = 40_000;

/** One call being recorded. On the thread that forwards traffic, this only copies bytes. */
export class Tap {
  readonly observed: Observed;
  /** Undefined once the store holds the request and it need not stay in memory. */
  request: Capture | undefined = new Capture();
  readonly response = new Capture();
  readonly arrivals: number[] = [];
  requestEnded = false;
  /** Told when the ended call has been stored, or with undefined when it never will be. */
  onStored: ((summary: Summary | undefined) => void) | undefined;
  /** Told when it ends, while it still holds the response. */
  onEnded: (() => void) | undefined;
  private readonly clockStart = performance.now();
  private lastSlot = -1;

  constructor(
    { provider, method, path, headers, replay, run, baseUrl, upstream, gateway, keyId }: CallStart,
    private readonly onEnd: (tap: Tap) => void,
  ) {
    const startedAt = Date.now();
    this.observed = {
      id: newId(startedAt),
      startedAt,
      provider,
      method,
      path,
      status: null,
      request: { headers },
      response: { headers: {} },
      firstByteMs: null,
      totalMs: 0,
      ending: 'open',
      failure: undefined,
      replay,
      run,
      baseUrl,
      upstream,
      gateway,
      keyId,
    };
  }

  /** For what passes through and is no call. It keeps no bytes. */
  static unrecorded(start: CallStart): Tap {
    const tap = new Tap(start, () => {});
    tap.request = undefined;
    tap.response.truncated = true;
    return tap;
  }

  get ageMs(): number {
    return Math.round((performance.now() - this.clockStart) * 10) / 10;
  }

  get open(): boolean {
    return this.observed.ending === 'open';
  }

  addRequest(bytes: Buffer, last = false): void {
    if (this.open) this.request?.add(bytes);
    this.requestEnded ||= last;
  }

  respond(status: number, headers: Headers): void {
    if (!this.open) return;
    this.observed.status = status;
    this.observed.response.headers = headers;
    this.observed.firstByteMs = this.ageMs;
  }

  addResponse(bytes: Buffer): void {
    if (!this.open || this.response.truncated || !bytes.length) return;
    this.response.add(bytes);
    const ms = this.ageMs;
    const slot = Math.floor(this.arrivals.length < 2 * FINE_ARRIVALS ? ms : ms / 1000);
    if (slot === this.lastSlot) this.arrivals[this.arrivals.length - 2] = this.response.size;
    else this.arrivals.push(this.response.size, ms);
    this.lastSlot = slot;
  }

  /** The first ending stands. */
  end(ending: Exclude<Observed['ending'], 'open'>, failure?: CallError): void {
    if (!this.open) return;
    this.observed.ending = ending;
    this.observed.failure = failure;
    this.observed.totalMs = this.ageMs;
    this.onEnded?.();
    this.onEnd(this);
  }
}
