/** Stands in for the providers during one run: answers from saved calls, or lets calls pass and holds on to them. */
import type { Config } from '../config/schema.js';
import { errorInShape } from '../limits/error-shapes.js';
import type { LocalAnswer } from '../proxy/relay.js';
import type { StandIn } from '../proxy/stand-in.js';
import type { UpstreamCall } from '../proxy/upstream-call.js';
import type { Tap } from '../recorder/tap.js';
import { describeError } from '../support/errors.js';
import { LiveCalls } from './live-calls.js';
import { Masker } from './masker.js';
import type { Matcher } from './matcher.js';
import { play } from './to-response.js';
import { savedRequest } from './to-saved.js';

const routeOf = (path: string) => path.split('?')[0] ?? '';

/** No SDK retries a 400 or a 426, and the official ones read x-should-retry as well. */
function finalError(path: string, type: string, message: string, status = 400): Required<LocalAnswer> {
  const failure = { type, message };
  const { body, headers } = errorInShape(path, failure, status);
  return {
    status,
    body,
    failure,
    headers: { ...headers, 'content-type': 'application/json', 'x-should-retry': 'false' },
  };
}

export class Playback implements StandIn {
  readonly live: LiveCalls;
  /** Why the run must fail, whatever its program makes of the errors. */
  faults: { message: string; socketRoute?: string }[] = [];

  constructor(
    private readonly config: Config,
    readonly offline: boolean,
    readonly matcher?: Matcher,
  ) {
    this.live = new LiveCalls(config);
  }

  async answer(tap: Tap, body: Buffer): Promise<UpstreamCall | undefined> {
    // Codex, refused a WebSocket, makes the same call over HTTP.
    this.faults = this.faults.filter(({ socketRoute }) => socketRoute !== routeOf(tap.observed.path));
    const call = await this.lookUp(tap, body).catch((error) => this.miss(tap, describeError(error)));
    if (call) tap.observed.playedBack = true;
    else this.live.add(tap, body);
    return call;
  }

  refuse(kind: Parameters<StandIn['refuse']>[0], path: string): LocalAnswer {
    const message = `Tapline cannot save or play back a ${kind}, so it refused the one to ${routeOf(path)}.`;
    const isSocket = kind === 'WebSocket';
    this.faults.push({ message, socketRoute: isSocket ? routeOf(path) : undefined });
    return finalError(path, 'playback_unsupported', message, isSocket ? 426 : 400);
  }

  private async lookUp(tap: Tap, body: Buffer): Promise<UpstreamCall | undefined> {
    if (!this.matcher) return undefined;
    const request = await savedRequest(tap.observed, body, new Masker(tap.observed, this.config));
    const saved = this.matcher.take(request);
    if (saved) return play(saved);
    return this.offline ? this.miss(tap, this.matcher.explain(request)) : undefined;
  }

  private miss({ observed: { method, provider, path } }: Tap, why: string): UpstreamCall {
    const message = `Tapline has no saved call for ${method} ${provider}${routeOf(path)}. ${why}`;
    this.faults.push({ message });
    const { status, headers, body } = finalError(path, 'playback_miss', message);
    return play({ status, headers, json: body });
  }
}
