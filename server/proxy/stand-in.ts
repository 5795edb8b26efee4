import type { Tap } from '../recorder/tap.js';
import type { LocalAnswer } from './relay.js';
import type { UpstreamCall } from './upstream-call.js';

/** An upstream that is asked before the provider, for one run's calls. */
export interface StandIn {
  /** It answers every call, so no limit applies. */
  readonly offline: boolean;
  /** Resolves with nothing when the provider is to be asked. */
  answer(tap: Tap, body: Buffer): Promise<UpstreamCall | undefined>;
  /** The answer to a call that is not one request and one reply from a provider. */
  refuse(kind: 'WebSocket' | 'gateway call' | 'two-way stream', path: string): LocalAnswer;
}
