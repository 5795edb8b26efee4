import type { IncomingMessage, Server } from 'node:http';
import type { ProxyContext, Route } from '../proxy/context.js';
import { headerBlock, withoutHeaders } from '../proxy/headers.js';
import { routeOf } from '../proxy/route.js';
import { type AccessContext, areaOf, authorize } from './access.js';

function socketRoute(request: IncomingMessage, context: AccessContext & ProxyContext): Route | undefined {
  const { url = '/', method, headers } = request;
  if (method !== 'GET' || headers.upgrade?.toLowerCase() !== 'websocket' || areaOf(url, request.socket) !== 'provider')
    return undefined;
  try {
    const keyId = authorize(request, url, context);
    if (keyId) context.keyIds.set(request, keyId);
    return routeOf(url, request, context);
  } catch {
    return undefined;
  }
}

export function handleUpgrades(server: Server, context: AccessContext & ProxyContext): void {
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
    socket.unshift(head);
    await context.recorder.room();
    await (await import('../proxy/websocket.js')).relaySocket(request, socket, route, context);
  });
}
