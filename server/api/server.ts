import type { AddressInfo } from 'node:net';
import Fastify, { type FastifyInstance, type FastifyReply } from 'fastify';
import { ALL_METHODS, PROVIDER_ROUTE, registerProviderRoutes } from '../proxy/provider-routes.js';
import { MAX_HEADER_BYTES } from '../proxy/upstream.js';
import { describeError, errorBody, errorCode, UserError } from '../support/errors.js';
import { areaOf, checkHost, checkOrigin, isLoopback } from './access.js';
import { registerEventRoutes } from './event-routes.js';
import { registerGatewayRoutes } from './gateway-routes.js';
import { registerRecordRoutes } from './record-routes.js';
import { registerReplayRoutes } from './replay-routes.js';
import type { Services } from './services.js';
import { registerUiRoutes } from './ui-routes.js';
import { handleUpgrades } from './upgrades.js';

function sendError(error: unknown, reply: FastifyReply) {
  const known = error instanceof UserError ? error : new UserError(describeError(error), 'internal_error', 500);
  return reply.code(known.status).type('application/json').send(errorBody(known.type, known.message));
}

export function buildServer(services: Services): FastifyInstance {
  const app = Fastify({
    http: { maxHeaderSize: MAX_HEADER_BYTES },
    forceCloseConnections: true,
    exposeHeadRoutes: true,
    rewriteUrl: ({ url = '/' }) =>
      areaOf(url) === 'provider' ? PROVIDER_ROUTE : areaOf(url) === 'gateway' ? '/gateway/-' : url,
    frameworkErrors: (error, _, reply) => sendError(new UserError(`${error.message}.`), reply),
  });
  // No body is ever parsed or refused on the way in: each route reads the bytes itself.
  for (const method of ALL_METHODS) app.addHttpMethod(method, { hasBody: false, overrideExisting: true });

  app.addHook('onRequest', (request, reply, done) => {
    const area = areaOf(request.originalUrl);
    checkHost(request.raw, services.config);
    if (area === 'api' || area === 'gateway') checkOrigin(request.raw);
    if (area === 'api') reply.headers({ 'cache-control': 'no-store', 'x-content-type-options': 'nosniff' });
    done();
  });
  app.setErrorHandler((error, _, reply) => sendError(error, reply));
  app.setNotFoundHandler((request) => {
    throw new UserError(`There is no route for ${request.method} ${request.url.split('?')[0]}.`, 'not_found', 404);
  });

  registerUiRoutes(app, services);
  registerRecordRoutes(app, services);
  registerEventRoutes(app, services);
  registerReplayRoutes(app, services);
  registerGatewayRoutes(app, services);
  registerProviderRoutes(app, services);
  const closeSockets = handleUpgrades(app.server, services);
  app.addHook('preClose', async () => closeSockets());
  return app;
}

/** Listens, and returns the address that clients should use. */
export async function listen(app: FastifyInstance, { host, port }: { host: string; port: number }): Promise<string> {
  if (!isLoopback(host))
    throw new UserError(`Listening on ${host} would share the log with the network. Use a loopback address.`);
  try {
    await app.listen({ host, port });
  } catch (error) {
    if (errorCode(error) === 'EADDRINUSE')
      throw new UserError(
        `Port ${port} is in use. Stop what is using it, or choose another with --port.`,
        'port_in_use',
      );
    throw new UserError(`Cannot listen on ${host} port ${port}: ${describeError(error)}.`);
  }
  const name = /^(127\.0\.0\.1|0\.0\.0\.0|::)$/.test(host) ? 'localhost' : host.includes(':') ? `[${host}]` : host;
  return `http://${name}:${(app.server.address() as AddressInfo).port}`;
}
