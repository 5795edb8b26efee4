/** The calls of a run that went to a provider, held until it ends. */
import type { Config } from '../config/schema.js';
import type { Exchange } from '../record/exchange.js';
import type { Tap } from '../recorder/tap.js';
import { ALWAYS_IGNORED, fieldsOf, keyOf, setAside } from './fields.js';
import { Masker } from './masker.js';
import type { SavedCall } from './saved-call.js';
import { savedCall } from './to-saved.js';

export interface Gathered {
  calls: SavedCall[];
  /** How many keys and tokens were masked in them. */
  masked: number;
  /** How many calls got no reply that can be saved. */
  leftOut: number;
}

export class LiveCalls {
  /** Calls of one wave were sent with no reply between them. */
  private readonly held: { wave: number; exchange(): Exchange }[] = [];
  private wave = 0;

  constructor(private readonly config: Config) {}

  add(tap: Tap, request: Buffer): void {
    let ended: Exchange | undefined;
    const copy = (): Exchange => {
      const observed = structuredClone(tap.observed);
      if (tap.response.truncated) observed.response.truncated = true;
      const response = Buffer.alloc(tap.response.size);
      tap.response.copyInto(response, 0);
      return { observed, request, response, arrivals: [] };
    };
    tap.onEnded = () => {
      ended = copy();
      this.wave++;
    };
    this.held.push({ wave: this.wave, exchange: () => ended ?? copy() });
  }

  async gather(wanted: (status: number) => boolean): Promise<Gathered> {
    const saved: { wave: number; key: string; call: SavedCall }[] = [];
    // All are made first, so that one call's key is known when another quotes it.
    const calls = this.held.map(({ wave, exchange: read }) => {
      const exchange = read();
      return { wave, exchange, masker: new Masker(exchange.observed, this.config) };
    });
    for (const { wave, exchange, masker } of calls) {
      const { status, failure, ending } = exchange.observed;
      const isTaplinesOwn = failure && ending === 'complete';
      const call = status && wanted(status) && !isTaplinesOwn && (await savedCall(exchange, masker));
      if (call) saved.push({ wave, call, key: keyOf(setAside(fieldsOf(call), ALWAYS_IGNORED)) });
    }
    // Concurrent calls arrive in any order, which must not show in a diff. Equal ones keep theirs.
    saved.sort((a, b) => a.wave - b.wave || Number(a.key > b.key) - Number(a.key < b.key));
    return {
      calls: saved.map(({ call }) => call),
      masked: calls.reduce((sum, { masker }) => sum + masker.count, 0),
      leftOut: calls.length - saved.length,
    };
  }
}
