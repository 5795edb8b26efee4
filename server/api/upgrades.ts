import type { IncomingMessage, Server } from 'node:http';
import type { Duplex } from 'node:stream';
import { headerBlock, withoutHeaders } from '../proxy/headers.js';
import { type Route, routeOf } from '../proxy/route.js';
import { areaOf, authorize } from './access.js';
import type { Services } from './services.js';

function socketRoute(request: IncomingMessage, services: Services): Route | undefined {
  const { url = '/', method, headers } = request;
  if (method !== 'GET' || headers.upgrade?.toLowerCase() !== 'websocket' || areaOf(url) !== 'provider')
    return undefined;
  try {
    const keyId = authorize(request, url, services);
    if (keyId) services.keyIds.set(request, keyId);
    return routeOf(url, request, services);
  } catch {
    return undefined;
  }
}

/** Returns a function that closes the open sockets. */
export function handleUpgrades(server: Server, services: Services): () => void {
  const open = new Set<Duplex>();
  server.on('upgrade', async (request, socket, head) => {
    const route = socketRoute(request, services);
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
    await services.recorder.room();
    await (await import('../proxy/websocket.js')).relaySocket(request, socket, route, services);
  });
  return () => {
    for (const socket of open) socket.destroy();
  };
}
