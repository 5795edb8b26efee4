import type { Config } from '../config/schema.js';
import type { Capabilities } from './abilities.js';
import { capabilitiesOf } from './capabilities.js';
import { type Dialect, dialectOf } from './dialects.js';
import type { Provider } from './providers.js';

/** A model at a provider, with all that is known of what it takes. */
export interface Target {
  provider: Provider;
  /** The name on the wire. */
  model: string;
  /** The name that was asked for. */
  typed: string;
  can: Capabilities;
  dialect: Dialect;
  /** Vertex: `projects/…/locations/…`, when it is known. */
  project?: string;
}

export const targetOf = (
  provider: Provider,
  model: string,
  config: Config,
  project?: string,
  typed = model,
): Target => ({
  provider,
  model,
  typed,
  can: capabilitiesOf(provider, model, config, typed),
  dialect: dialectOf(provider.kind),
  project,
});
