import type { IncomingMessage, ServerResponse } from 'node:http';
import { parsePolicy } from '../config/policy.js';
import type { Admission } from '../limits/limits.js';
import { headerMap } from '../proxy/headers.js';
import type { Run } from '../proxy/runs.js';
import { decompress } from '../record/decompress.js';
import { estimatePrompt } from '../record/estimate-tokens.js';
import { BODY_LIMIT, headerValue } from '../record/exchange.js';
import { asUserError, UserError } from '../support/errors.js';
import { asObjects, lookUp } from '../support/json.js';
import { readLimited } from '../support/read-limited.js';
import { asBuffer } from '../support/worker-calls.js';
import { Caller } from './caller.js';
import { providerCount } from './count-tokens.js';
import { GatewayCall } from './gateway-call.js';
import { modelList } from './model-lists.js';
import { type Route, routeOf } from './paths.js';
import { PlainCall, readPlain } from './plain-call.js';
import type { Choice } from './router.js';
import type { GatewayState } from './state.js';
import { withStoredPrompt } from './stored-prompts.js';
import { type Asked, readAsked, readBody, SURFACES } from './surfaces.js';

export interface Arrival {
  /** Below `/gateway`, with its query. */
  url: string;
  run?: Run;
  keyId?: string;
}

export class Gateway {
  constructor(readonly state: GatewayState) {}

  async handle(request: IncomingMessage, response: ServerResponse, { url, run, keyId }: Arrival): Promise<void> {
    const { recorder, providers, credentials } = this.state.context;
    const route = routeOf(url, 'x-goog-api-key' in request.headers);
    const level = this.state.context.limits.keys.levelOf(keyId);
    const surface = SURFACES[route.api];
    const answer = (status: number, body: unknown) =>
      void response.writeHead(status, { 'content-type': 'application/json' }).end(JSON.stringify(body));
    if (request.method === 'GET' && route.action === 'list') {
      const list = modelList(route.api === 'gemini', this.state.router, providers, credentials, level);
      const found = route.model ? asObjects(list.data).find(({ id }) => id === route.model) : list;
      const missing = { type: 'not_found', message: `/v1/models does not list ${route.model}.` };
      return found ? answer(200, found) : answer(404, surface.writer.error(missing, 404));
    }
    if (request.method !== 'POST' || !route.action || route.action === 'list') {
      const message = `The gateway has no ${request.method} ${route.path}. It serves /v1/chat/completions, /v1/responses, /v1/messages, /v1/embeddings, /v1/images, /v1/audio, /v1/files, /v1/batches, /v1/models and /v1beta/models.`;
      // It leaves no record, and a program may swallow the answer.
      this.state.context.announcer.emit('notice', `404 ${message}`);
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
      const asked =
        route.action === 'plain' ? await readPlain(caller, route, body) : this.readChat(caller, route, body);
      const policies = headerValue(tap.observed.request.headers, 'helicone-ratelimit-policy')
        ?.split(',')
        .map(parsePolicy);
      if (await this.answerFromLog(caller, body)) return;
      const admission = await this.state.context.limits.admit({
        scope: 'gateway',
        headers: tap.observed.request.headers,
        run,
        keyId,
        policies,
      });
      Object.assign(caller.headers, admission?.refusal?.headers ?? admission?.headers);
      if (admission?.refusal) caller.fail(429, { type: 'rate_limit_error', message: admission.refusal.message });
      else {
        const choices = this.state.router.route(asked.names, { level, oneModel: route.path === '/embeddings' });
        if ('fields' in asked) await new PlainCall(this.state, caller, asked, admission).run(choices);
        else if (route.action === 'count') await this.count(caller, asked, choices, admission);
        else await new GatewayCall(this.state, caller, asked, admission).run(choices);
      }
    } catch (error) {
      const known = asUserError(error);
      caller.fail(known.status === 422 ? 400 : known.status, { type: known.type, message: known.message });
    }
  }

  private readChat({ tap, surface }: Caller, route: Route, bytes: Buffer): Asked {
    if (surface !== SURFACES.chat) return readAsked(surface, route, readBody(bytes));
    const { headers } = tap.observed.request;
    const { prompts } = this.state.context.config.gateway;
    const { body, labels } = withStoredPrompt(readBody(bytes), headerValue(headers, 'helicone-prompt-id'), prompts);
    for (const [name, value] of Object.entries(labels)) headers[`x-tapline-property-${name}`] = value;
    return readAsked(surface, route, body);
  }

  private async answerFromLog(caller: Caller, body: Buffer): Promise<boolean> {
    const { observed } = caller.tap;
    const { headers } = observed.request;
    if (String(headers['helicone-cache-enabled']).toLowerCase() !== 'true') return false;
    // A prompt that is named in a header is no part of the bytes that are compared.
    if (
      headers['helicone-prompt-id'] &&
      lookUp(this.state.context.config.gateway.prompts, headers['helicone-prompt-id'])
    )
      return false;
    await this.state.context.recorder.flush();
    const maxAge = Number(/max-age=(\d+)/.exec(String(headers['cache-control']))?.[1] ?? Number.POSITIVE_INFINITY);
    // A copy, since a large buffer is moved to the other thread.
    const cached = await this.state.log
      .cachedAnswer(observed.path, Buffer.from(body), observed.keyId, maxAge * 1000)
      .catch(() => undefined);
    caller.headers['helicone-cache'] = cached ? 'HIT' : 'MISS';
    if (!cached) return false;
    observed.gateway = { call_id: observed.id, attempts: 0, cached_from: cached.id };
    caller.send(200, asBuffer(cached.body), cached.type);
    return true;
  }

  private async count(caller: Caller, asked: Asked, [choice]: Choice[], admission?: Admission): Promise<void> {
    const call = new GatewayCall(this.state, caller, asked, admission);
    const counted = choice && (await providerCount(call, choice));
    if (counted === undefined) caller.headers['x-tapline-estimated'] = 'true';
    const field = caller.surface === SURFACES.gemini ? 'totalTokens' : 'input_tokens';
    caller.send(200, JSON.stringify({ [field]: counted ?? estimatePrompt(asked.prompt) }));
  }
}
