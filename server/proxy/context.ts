/** What forwarding a call takes. */
import type { IncomingMessage } from 'node:http';
import type { Provider, Providers } from '../catalog/providers.js';
import type { Config } from '../config/schema.js';
import type { Limits } from '../limits/limits.js';
import type { Recorder } from '../recorder/recorder.js';
import type { Credentials } from './credentials.js';
import type { Run, Runs } from './runs.js';
import type { StandIn } from './stand-in.js';
import type { Upstream } from './upstream.js';

export interface ProxyContext {
  readonly config: Config;
  readonly providers: Providers;
  readonly recorder: Recorder;
  readonly upstream: Upstream;
  readonly credentials: Credentials;
  readonly runs: Runs;
  /** By the id of the run that each is for. */
  readonly standIns: Map<string, StandIn>;
  readonly limits: Limits;
  /** The Tapline key that each request was let in with. */
  readonly keyIds: WeakMap<IncomingMessage, string>;
}

export interface Route {
  provider: Provider;
  baseUrl: string;
  /** As the provider is to see it. */
  path: string;
  run?: Run;
  /** Set when the run sends this provider's calls to another address. */
  upstream?: string;
  keyId?: string;
  /** Why the call must not be sent. */
  misdirected?: string;
  /** The program called the provider's own address, and knows nothing of Tapline. */
  captured?: boolean;
  /** It is no model's call: it passes unrecorded, and no limit counts it. */
  aside?: boolean;
  /** Its host may be a team's Tapline, which wants the x-tapline-key header. */
  passesKey?: boolean;
  host?: string;
  http2?: boolean;
  direct?: boolean;
}
