import Fastify, { type FastifyInstance, type FastifyReply, type RouteOptions } from 'fastify';
import { errorInShape } from '../limits/error-shapes.js';
import { ALL_METHODS, PROVIDER_ROUTE, registerProviderRoutes } from '../proxy/provider-routes.js';
import { MAX_HEADER_BYTES } from '../proxy/upstream-call.js';
import { asUserError, errorBody, UserError } from '../support/errors.js';
import { type AccessContext, type Area, areaOf, authorize } from './access.js';
import { type ConfigContext, registerConfigRoutes } from './config-routes.js';
import { type EventContext, registerEventRoutes } from './event-routes.js';
import { type ExperimentRouteContext, registerExperimentRoutes } from './experiment-routes.js';
import { registerExportRoutes } from './export-routes.js';
import { type GatewayRouteContext, registerGatewayRoutes } from './gateway-routes.js';
import { acceptCaptured } from './hand-over.js';
import { OWN_KEYS, registerKeyRoutes } from './key-routes.js';
import { registerPastedKeyRoutes } from './pasted-key-routes.js';
import { type PriceContext, registerPriceRoutes } from './price-routes.js';
import { type RecordContext, registerRecordRoutes } from './record-routes.js';
import { type ReplayContext, registerReplayRoutes } from './replay-routes.js';
import { checkScope } from './scope.js';
import { registerUiRoutes, type UiContext } from './ui-routes.js';
import { handleUpgrades } from './upgrades.js';

type ServerContext = AccessContext &
  ConfigContext &
  EventContext &
  ExperimentRouteContext &
  GatewayRouteContext &
  PriceContext &
  RecordContext &
  ReplayContext &
  UiContext;

/** Areas whose paths the router must not decode or refuse. */
const ONE_ROUTE: Partial<Record<Area, string>> = { provider: PROVIDER_ROUTE, gateway: '/gateway/-' };

function sendError(error: unknown, reply: FastifyReply) {
  const { type, message, status } = asUserError(error);
  const url = reply.request.originalUrl ?? '/';
  const area = areaOf(url, reply.request.socket);
  // This makes a browser ask for the token.
  if (status === 401 && (area === 'ui' || area === 'api'))
    reply.header('www-authenticate', 'Basic realm="Tapline", charset="UTF-8"');
  return reply
    .code(status)
    .type('application/json')
    .send(area === 'gateway' ? errorInShape(url, { type, message }, status).body : errorBody(type, message));
}

/** `onRoute` is told of every route, for whoever wants to walk them. */
export function buildServer(context: ServerContext, onRoute?: (route: RouteOptions) => void): FastifyInstance {
  const app = Fastify({
    http: { maxHeaderSize: MAX_HEADER_BYTES },
    forceCloseConnections: true,
    exposeHeadRoutes: true,
    rewriteUrl: ({ url = '/', socket }) =>
      OWN_KEYS.test(url) && areaOf(url, socket) === 'gateway'
        ? '/gateway/keys'
        : (ONE_ROUTE[areaOf(url, socket)] ?? url),
    frameworkErrors: (error, _, reply) => sendError(new UserError(`${error.message}.`), reply),
  });
  if (onRoute) app.addHook('onRoute', onRoute);
  // No body is ever parsed or refused on the way in: each route reads the bytes itself.
  for (const method of ALL_METHODS) app.addHttpMethod(method, { hasBody: false, overrideExisting: true });

  app.addHook('onRequest', (request, reply, done) => {
    const keyId = authorize(request.raw, request.originalUrl, context);
    if (keyId) context.keyIds.set(request.raw, keyId);
    if (areaOf(request.originalUrl, request.socket) === 'api') {
      reply.headers({ 'cache-control': 'no-store', 'x-content-type-options': 'nosniff' });
      checkScope(request);
    }
    done();
  });
  app.setErrorHandler((error, request, reply) => {
    // It leaves no record, and a program may swallow the answer.
    if (
      error instanceof UserError &&
      error.type === 'unknown_provider' &&
      areaOf(request.originalUrl, request.socket) === 'provider'
    )
      context.announcer.emit(
        'notice',
        `404 ${request.method} ${request.originalUrl.split('?')[0]}: the path must start with a provider's name, as in /openai/v1.`,
      );
    return sendError(error, reply);
  });
  app.setNotFoundHandler((request) => {
    throw new UserError(`There is no route for ${request.method} ${request.url.split('?')[0]}.`, 'not_found', 404);
  });

  registerUiRoutes(app, context);
  registerRecordRoutes(app, context);
  registerExportRoutes(app, context);
  registerEventRoutes(app, context);
  registerReplayRoutes(app, context);
  registerExperimentRoutes(app, context);
  registerGatewayRoutes(app, context);
  registerConfigRoutes(app, context);
  registerKeyRoutes(app, context);
  registerPastedKeyRoutes(app, context);
  registerPriceRoutes(app, context);
  registerProviderRoutes(app, context);
  handleUpgrades(app.server, context);
  acceptCaptured(app.server, context.runs);
  return app;
}
