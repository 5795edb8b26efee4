import { type IncomingMessage, METHODS } from 'node:http';
import { Readable } from 'node:stream';
import httpProxy from '@fastify/http-proxy';
import type { FastifyInstance, FastifyReply, FastifyRequest } from 'fastify';
import type { Dispatcher } from 'undici';
import type { Providers } from '../catalog/providers.js';
import { refusalAnswer } from '../limits/error-shapes.js';
import type { Admission, Limits } from '../limits/limits.js';
import type { Headers } from '../record/types.js';
import type { Recorder } from '../recorder/recorder.js';
import type { Credentials } from './credentials.js';
import { headerMap, requestHeadersToForward } from './headers.js';
import { answerLocally, relayResponse, tapRequestBody } from './relay.js';
import { type Route, routeOf } from './route.js';
import type { Runs } from './runs.js';
import { awsKeys, signedHeaders } from './sigv4.js';
import { type Upstream, unreachable } from './upstream.js';
import type { UpstreamCall, UpstreamResponse } from './upstream-call.js';

/** Provider calls are routed here whatever their path, so that the router never decodes or refuses one. */
export const PROVIDER_ROUTE = '/-/provider';
export const ALL_METHODS = METHODS.filter((method) => method !== 'CONNECT');

export interface ProxyContext {
  readonly providers: Providers;
  readonly recorder: Recorder;
  readonly upstream: Upstream;
  readonly credentials: Credentials;
  readonly runs: Runs;
  readonly limits: Limits;
  /** The Tapline key that each request was let in with. */
  readonly keyIds: WeakMap<IncomingMessage, string>;
}

const SEND = Symbol('send');
type Sendable = { [SEND]: () => UpstreamCall };

/**
 * The plugin would rebuild the URL and fold the headers. This dispatcher sends the call that rides on
 * those headers instead, with the client's own spelling, and hands back the response untouched.
 */
const verbatimDispatcher = {
  request({ headers }: { headers: Sendable }, done: (error: unknown, response?: object) => void) {
    // The plugin refuses unusual statuses and rewrites headers, so it is shown neither.
    headers[SEND]().response.then(
      (source) => done(null, { statusCode: 200, headers: {}, body: Object.assign(source.body, { source }) }),
      done,
    );
  },
} as unknown as Dispatcher;

export function registerProviderRoutes(app: FastifyInstance, context: ProxyContext): void {
  app.register(httpProxy, {
    upstream: 'http://provider.invalid',
    routes: [PROVIDER_ROUTE],
    httpMethods: ALL_METHODS,
    undici: verbatimDispatcher,
    proxyPayloads: false,
    internalRewriteLocationHeader: false,
    disableRequestLogging: true,
    handler(request, reply) {
      const route = routeOf(request.originalUrl, request.raw, context);
      const headers = headerMap(request.raw.rawHeaders);
      const admit = () => context.limits.admit({ scope: 'providers', headers, run: route.run, keyId: route.keyId });
      const waiting = context.recorder.room()?.then(admit) ?? admit();
      reply.hijack();
      if (waiting)
        waiting.then(
          (admission) => request.socket.destroyed || forward(request, reply, route, context, headers, admission),
        );
      else forward(request, reply, route, context, headers);
    },
  });
}

function forward(
  request: FastifyRequest,
  reply: FastifyReply,
  { provider, baseUrl, path, run, upstream, keyId }: Route,
  context: ProxyContext,
  headers: Headers,
  admission?: Admission,
): void {
  const { method, raw } = request;
  const tap = context.recorder.start({
    provider: provider.name,
    method,
    path: path || '/',
    headers,
    run: run?.id,
    upstream,
    keyId,
  });
  let call: UpstreamCall | undefined;
  reply.raw.on('close', () => {
    if (!reply.raw.writableFinished) call?.abort();
    tap.end('aborted');
  });

  if (admission?.refusal) {
    const answer = refusalAnswer(path, admission.refusal);
    tapRequestBody(raw, tap, false, (body) => {
      if (body instanceof Readable) body.destroy();
      answerLocally(raw, reply.raw, tap, answer);
    });
    return;
  }
  tap.onStored = admission?.charge;
  // A SigV4 signature covers the host, so the client's own cannot survive the trip.
  const resignWith =
    provider.kind === 'bedrock' && raw.headers.authorization?.startsWith('AWS4')
      ? awsKeys(context.credentials.environment)
      : undefined;
  tapRequestBody(raw, tap, resignWith !== undefined, (body) => {
    const send = () => {
      const outgoing = { baseUrl, path, method, headers: requestHeadersToForward(raw.rawHeaders), body };
      if (resignWith) {
        outgoing.headers = signedHeaders(outgoing, body as Buffer | undefined, resignWith);
        // Recorded as sent, so that an echo of the new credentials is masked too.
        Object.assign(tap.observed.request.headers, headerMap(outgoing.headers));
      }
      call = context.upstream.send(outgoing);
      call.response.then(
        ({ status }) => {
          if (status !== 401 && status !== 403) context.credentials.remember(provider, raw.headers, path);
        },
        (error) => {
          const failure = unreachable(provider.name, baseUrl, error);
          if (tap.open) answerLocally(raw, reply.raw, tap, { status: 502, body: { error: failure }, failure });
        },
      );
      return call;
    };
    reply.from('/', {
      retryDelay: () => null,
      rewriteRequestHeaders: () => ({ [SEND]: send }) as Sendable & Record<string, string>,
      onResponse: (_, __, response) =>
        relayResponse((response.stream as unknown as { source: UpstreamResponse }).source, reply.raw, tap),
    });
  });
}
