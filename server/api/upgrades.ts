import type { IncomingMessage, Server } from 'node:http';
import type { Duplex } from 'node:stream';
import { headerBlock, withoutHeaders } from '../proxy/headers.js';
import type { ProxyContext } from '../proxy/provider-routes.js';
import { type Route, routeOf } from '../proxy/route.js';
import { type AccessContext, areaOf, authorize } from './access.js';

function socketRoute(request: IncomingMessage, context: AccessContext & ProxyContext): Route | undefined {
  const { url = '/', method, headers } = request;
  if (method !== 'GET' || headers.upgrade?.toLowerCase() !== 'websocket' || areaOf(url) !== 'provider')
    return undefined;
  try {
    const keyId = authorize(request, url, context);
    if (keyId) context.keyIds.set(request, keyId);
    return routeOf(url, request, context);
  } catch {
    return undefined;
  }
}

/** Returns a function that closes the open sockets. */
export function handleUpgrades(server: Server, context: AccessContext & ProxyContext): () => void {
  const open = new Set<Duplex>();
  server.on('upgrade', async (request, socket, head) => {
    const route = socketRoute(request, context);
    if (!route) {
      // Java's client offers h2c on every call. That, and any socket to be refused, is served as the plain request that it also is.
      const plain = withoutHeaders(request.rawHeaders, (name) => name === 'upgrade');
      socket.unshift(
        Buffer.concat([headerBlock(`${request.method} ${request.url} HTTP/${request.httpVersion}`, plain), head]),
      );
      server.emit('connection', socket);
      return;
    }
    open.add(socket.on('error', () => {}).on('close', () => open.delete(socket)));
    socket.unshift(head);
    await context.recorder.room();
    await (await import('../proxy/websocket.js')).relaySocket(request, socket, route, context);
  });
  return () => {
    for (const socket of open) socket.destroy();
  };
}
