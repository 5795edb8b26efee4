import type { Config } from '../config/schema.js';
import { type Capabilities, capabilitiesOf } from './capabilities.js';
import { type Dialect, dialectOf } from './dialects.js';
import type { Provider } from './providers.js';

/** A model at a provider, with all that is known of what it takes. */
export interface Target {
  provider: Provider;
  /** The name on the wire. */
  model: string;
  can: Capabilities;
  dialect: Dialect;
  /** Vertex: `projects/…/locations/…`, when it is known. */
  project?: string;
}

export const targetOf = (provider: Provider, model: string, config: Config, project?: string): Target => ({
  provider,
  model,
  can: capabilitiesOf(provider, model, config),
  dialect: dialectOf(provider.kind),
  project,
});
