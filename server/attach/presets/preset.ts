import type { RunAddresses } from '../run-addresses.js';
import type { Launch, Setting } from '../settings.js';

export interface Adjusting {
  /** The environment as the user had it. */
  own: NodeJS.ProcessEnv;
  addresses: RunAddresses;
}

/** What Tapline knows of one coding agent. */
export interface Preset {
  /** The addresses in the agent's own files and flags, each under the name of its usual variable. */
  settings?(launch: Launch): Setting[];
  /** Under `run`, what it needs beside the usual variables. Returns what the user should know. */
  adjust?(launch: Launch, context: Adjusting): string | undefined;
}
