import type { IncomingMessage, ServerResponse } from 'node:http';
import { configuredId, usualId } from '../catalog/host-ids.js';
import { parsePolicy } from '../config/policy.js';
import type { Prompt } from '../formats/model.js';
import type { Admission } from '../limits/limits.js';
import type { ProxyContext } from '../proxy/context.js';
import { headerMap } from '../proxy/headers.js';
import type { Run } from '../proxy/runs.js';
import { decompress } from '../record/decompress.js';
import { estimatePrompt } from '../record/estimate-tokens.js';
import { BODY_LIMIT, headerValue } from '../record/exchange.js';
import type { Announcer } from '../support/announcer.js';
import { asUserError, UserError } from '../support/errors.js';
import { readLimited } from '../support/read-limited.js';
import { asBuffer } from '../support/worker-calls.js';
import { Caller } from './caller.js';
import { providerCount } from './count-tokens.js';
import type { CachedAnswer } from './from-log.js';
import { GatewayCall } from './gateway-call.js';
import { modelList } from './model-lists.js';
import { routeOf } from './paths.js';
import { Rests } from './rests.js';
import { type Choice, Router } from './router.js';
import { RecentReplies } from './seals.js';
import { type Asked, readAsked, SURFACES } from './surfaces.js';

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

export interface Arrival {
  /** Below `/gateway`, with its query. */
  url: string;
  run?: Run;
  keyId?: string;
}

export class Gateway {
  readonly rests = new Rests();
  readonly recent = new RecentReplies();
  private current: Router | undefined;

  constructor(
    readonly context: GatewayContext,
    private readonly log: LogAccess,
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

  async handle(request: IncomingMessage, response: ServerResponse, { url, run, keyId }: Arrival): Promise<void> {
    const { recorder, providers, credentials } = this.context;
    const route = routeOf(url, 'x-goog-api-key' in request.headers);
    const surface = SURFACES[route.api];
    const answer = (status: number, body: unknown) =>
      void response.writeHead(status, { 'content-type': 'application/json' }).end(JSON.stringify(body));
    if (request.method === 'GET' && route.action === 'list')
      return answer(200, modelList(route.api === 'gemini', this.router, providers, credentials));
    if (request.method !== 'POST' || !route.action || route.action === 'list') {
      const message = `The gateway has no ${request.method} ${route.path}. It serves /v1/chat/completions, /v1/responses, /v1/messages, /v1/models and /v1beta/models.`;
      // It leaves no record, and a program may swallow the answer.
      this.context.announcer.emit('notice', `404 ${message}`);
      return answer(404, surface.writer.error({ type: 'not_found', message }, 404));
    }
    await recorder.room();
    if (response.destroyed) return;
    const tap = recorder.start({
      provider: 'gateway',
      method: 'POST',
      path: url,
      headers: headerMap(request.rawHeaders),
      run: run?.id,
      keyId,
    });
    tap.observed.gateway = { call_id: tap.observed.id, attempts: 0 };
    const caller = new Caller(response, tap, surface);
    try {
      const sent = await readLimited(request);
      tap.addRequest(sent, true);
      const { body, side } = await decompress(tap.observed.request, sent);
      if (side.truncated && body.length >= BODY_LIMIT)
        throw new UserError('The body expands to over 64 MB.', 'too_large', 413);
      const asked = readAsked(surface, route, body);
      const policies = headerValue(tap.observed.request.headers, 'helicone-ratelimit-policy')
        ?.split(',')
        .map(parsePolicy);
      if (await this.answerFromLog(caller, body)) return;
      const admission = await this.context.limits.admit({
        scope: 'gateway',
        headers: tap.observed.request.headers,
        run,
        keyId,
        policies,
      });
      Object.assign(caller.headers, admission?.refusal?.headers ?? admission?.headers);
      if (admission?.refusal) caller.fail(429, { type: 'rate_limit_error', message: admission.refusal.message });
      else await this.serve(caller, asked, route.action === 'count', admission);
    } catch (error) {
      const known = asUserError(error);
      caller.fail(known.status === 422 ? 400 : known.status, { type: known.type, message: known.message });
    }
  }

  private async answerFromLog(caller: Caller, body: Buffer): Promise<boolean> {
    const { observed } = caller.tap;
    const { headers } = observed.request;
    if (String(headers['helicone-cache-enabled']).toLowerCase() !== 'true') return false;
    await this.context.recorder.flush();
    const maxAge = Number(/max-age=(\d+)/.exec(String(headers['cache-control']))?.[1] ?? Number.POSITIVE_INFINITY);
    // A copy, since a large buffer is moved to the other thread.
    const cached = await this.log
      .cachedAnswer(observed.path, Buffer.from(body), observed.keyId, maxAge * 1000)
      .catch(() => undefined);
    caller.headers['helicone-cache'] = cached ? 'HIT' : 'MISS';
    if (!cached) return false;
    observed.gateway = { call_id: observed.id, attempts: 0, cached_from: cached.id };
    caller.send(200, asBuffer(cached.body), cached.type);
    return true;
  }

  /** The prompt with the history that it points at. */
  async withHistory(prompt: Prompt, keyId: string | undefined): Promise<Prompt> {
    await this.context.recorder.flush();
    return this.log.withHistory(prompt, keyId);
  }

  private async serve(caller: Caller, asked: Asked, counting: boolean, admission?: Admission): Promise<void> {
    const call = new GatewayCall(this, caller, asked, admission);
    if (!counting) return call.run();
    const [choice] = this.router.route(asked.names);
    const counted = choice && (await providerCount(call, choice));
    if (counted === undefined) caller.headers['x-tapline-estimated'] = 'true';
    const field = caller.surface === SURFACES.gemini ? 'totalTokens' : 'input_tokens';
    caller.send(200, JSON.stringify({ [field]: counted ?? estimatePrompt(asked.prompt) }));
  }
}
