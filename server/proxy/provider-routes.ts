import { type IncomingMessage, METHODS } from 'node:http';
import { Readable } from 'node:stream';
import httpProxy from '@fastify/http-proxy';
import type { FastifyInstance, FastifyReply, FastifyRequest } from 'fastify';
import type { Dispatcher } from 'undici';
import { addressAdvice } from '../catalog/api-paths.js';
import type { Admission } from '../limits/limits.js';
import type { Headers } from '../record/types.js';
import type { Tap } from '../recorder/tap.js';
import { errorCode } from '../support/errors.js';
import { hasForeignOrigin } from '../support/hosts.js';
import type { ProxyContext, Route } from './context.js';
import { headerMap, requestHeadersToForward } from './headers.js';
import { answerLocally, relayResponse, tapRequestBody } from './relay.js';
import { routeOf } from './route.js';
import { awsKeys, signedHeaders } from './sigv4.js';
import { admit, refusalOf, standInFor, startTap } from './start-call.js';
import { unreachable } from './upstream.js';
import type { UpstreamCall, UpstreamResponse } from './upstream-call.js';

/** Provider calls are routed here whatever their path, so that the router never decodes or refuses one. */
export const PROVIDER_ROUTE = '/-/provider';
export const ALL_METHODS = METHODS.filter((method) => method !== 'CONNECT');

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
      // A browser asks this before the call itself.
      if (request.method === 'OPTIONS' && headers['access-control-request-method']) route.aside = true;
      const waiting =
        context.recorder.room()?.then(() => admit(context, route, headers)) ?? admit(context, route, headers);
      reply.hijack();
      if (waiting)
        waiting.then(
          (admission) => request.socket.destroyed || forward(request, reply, route, context, headers, admission),
        );
      else forward(request, reply, route, context, headers);
    },
  });
}

/** A SigV4 signature covers the host, so one made for Tapline's address cannot survive the trip. Any page could make one up. */
const needsSigning = ({ provider, captured }: Route, { headers }: IncomingMessage): boolean =>
  provider.kind === 'bedrock' && !captured && /^AWS4/.test(headers.authorization ?? '') && !hasForeignOrigin(headers);

const isTwoWay = ({ headers }: IncomingMessage): boolean =>
  /^application\/(grpc|vnd\.amazon\.eventstream)/i.test(headers['content-type'] ?? '');

function forward(
  request: FastifyRequest,
  reply: FastifyReply,
  route: Route,
  context: ProxyContext,
  headers: Headers,
  admission?: Admission,
): void {
  const { method, raw } = request;
  const { provider, baseUrl, path, host, http2, direct, captured } = route;
  const tap = startTap(context, route, method, headers);
  let call: UpstreamCall | undefined;
  reply.raw.on('close', () => {
    if (!reply.raw.writableFinished) call?.abort();
    tap.end('aborted');
  });

  const standIn = standInFor(context, route);
  const refusal = refusalOf(route, admission);
  // A stand-in may answer what could not be sent, but it needs the whole request first.
  const refusedAtOnce = standIn ? isTwoWay(raw) && standIn.refuse('two-way stream', path) : refusal;
  if (refusedAtOnce) {
    // Such a request does not end until it is answered.
    if (standIn) tap.requestEnded = true;
    tapRequestBody(raw, tap, false, (body) => {
      if (body instanceof Readable) body.destroy();
      answerLocally(raw, reply.raw, tap, refusedAtOnce);
    });
    return;
  }
  if (!refusal) tap.onStored = admission?.charge;
  const resignWith = needsSigning(route, raw) ? awsKeys(context.credentials.environment) : undefined;
  tapRequestBody(raw, tap, Boolean(resignWith ?? standIn), (body) => {
    const send = () => {
      const outgoing = {
        baseUrl,
        path,
        method,
        headers: requestHeadersToForward(raw.rawHeaders, route.passesKey),
        body,
        host,
        http2,
        direct,
      };
      if (resignWith) {
        outgoing.headers = signedHeaders(outgoing, body as Buffer | undefined, resignWith);
        // Recorded as sent, so that an echo of the new credentials is masked too.
        Object.assign(tap.observed.request.headers, headerMap(outgoing.headers));
      }
      call = context.upstream.send(outgoing);
      call.response.then(
        ({ status }) => {
          if (status !== 401 && status !== 403 && !route.aside)
            context.credentials.remember(provider, raw.headers, path);
          if (status === 404 && !route.run)
            tap.observed.advice = addressAdvice(provider, path, `http://${raw.headers.host}`);
        },
        (error) => {
          const failure = unreachable(provider.name, baseUrl, error);
          // Programs look for a local server by calling it, and would take any answer for a yes.
          if (captured && direct && errorCode(error) === 'ECONNREFUSED') {
            tap.respond(502, {});
            tap.end('complete', failure);
            raw.socket.destroy();
          } else if (tap.open) answerLocally(raw, reply.raw, tap, { status: 502, body: { error: failure }, failure });
        },
      );
      return call;
    };
    if (!standIn) return relay(send, reply, tap);
    standIn.answer(tap, (body as Buffer | undefined) ?? Buffer.alloc(0)).then((saved) => {
      if (!tap.open) return;
      call = saved;
      if (refusal && !saved) answerLocally(raw, reply.raw, tap, refusal);
      else relay(() => saved ?? send(), reply, tap);
    });
  });
}

function relay(send: () => UpstreamCall, reply: FastifyReply, tap: Tap): void {
  reply.from('/', {
    retryDelay: () => null,
    rewriteRequestHeaders: () => ({ [SEND]: send }) as Sendable & Record<string, string>,
    onResponse: (_, __, response) =>
      relayResponse((response.stream as unknown as { source: UpstreamResponse }).source, reply.raw, tap),
  });
}
