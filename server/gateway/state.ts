import { configuredId, usualId } from '../catalog/host-ids.js';
import type { Prompt } from '../formats/model.js';
import type { ProxyContext } from '../proxy/context.js';
import type { Announcer } from '../support/announcer.js';
import type { CachedAnswer } from './from-log.js';
import { Rests } from './rests.js';
import { type Choice, Router } from './router.js';
import { RecentReplies } from './seals.js';

export interface GatewayContext extends ProxyContext {
  readonly announcer: Announcer;
}

/** The reader thread's side of from-log.ts. */
export interface LogAccess {
  cachedAnswer(
    path: string,
    request: Uint8Array,
    keyId: string | undefined,
    maxAgeMs: number,
  ): Promise<CachedAnswer | undefined>;
  hasAnsweredTo(provider: string, model: string): Promise<boolean>;
  withHistory(prompt: Prompt, keyId: string | undefined): Promise<Prompt>;
}

/** What all calls through the gateway share. */
export class GatewayState {
  readonly rests = new Rests();
  readonly recent = new RecentReplies();
  private current: Router | undefined;

  constructor(
    readonly context: GatewayContext,
    readonly log: LogAccess,
  ) {}

  get router(): Router {
    const { config, providers, credentials } = this.context;
    if (this.current?.config !== config) this.current = new Router(config, providers, credentials);
    return this.current;
  }

  /** The id that a choice is sent under. */
  async idOf({ provider, model, channel }: Choice): Promise<string> {
    const { config } = this.context;
    const given = channel?.deployment ?? configuredId(provider, model, config);
    const id = given ?? usualId(provider, model, config);
    if (given || id === model) return id;
    return (await this.log.hasAnsweredTo(provider.name, model).catch(() => false)) ? model : id;
  }

  /** The prompt with the history that it points at. */
  async withHistory(prompt: Prompt, keyId: string | undefined): Promise<Prompt> {
    await this.context.recorder.flush();
    return this.log.withHistory(prompt, keyId);
  }
}
