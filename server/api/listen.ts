/** The port: HTTP/1 and HTTP/2 in the clear, on both loopback addresses. */
import { once } from 'node:events';
import type { Server } from 'node:http';
import net, { type AddressInfo } from 'node:net';
import type { Duplex } from 'node:stream';
import type { FastifyInstance } from 'fastify';
import { describeError, errorCode, UserError } from '../support/errors.js';
import { peek } from '../support/peek.js';

const HTTP2_OPENING = 'PRI ';

/** Makes the server tell HTTP/2 by its first bytes, as clients send it with no upgrade. Returns the `hangUp` of `listen`. */
function acceptHttp2(server: Server): () => void {
  const [serveHttp1] = server.listeners('connection') as [(socket: Duplex) => void];
  const held = new Set<Duplex>();
  let hungUp = false;
  server.removeAllListeners('connection').on('connection', async (socket: Duplex) => {
    if (hungUp) return void socket.destroy();
    if (!held.has(socket)) held.add(socket.on('error', () => {}).on('close', () => held.delete(socket)));
    const opening = await peek(socket, HTTP2_OPENING.length);
    if (!opening.length) return void socket.destroy();
    if (opening.toString() !== HTTP2_OPENING) return serveHttp1.call(server, socket);
    (await import('./http2-bridge.js')).serveHttp2(socket, (stream) => serveHttp1.call(server, stream));
  });
  return () => {
    hungUp = true;
    for (const socket of held) socket.destroy();
  };
}

/** Some clients try only the first address of `localhost`, which may be ::1. */
async function listenOnIpv6Too(server: Server): Promise<void> {
  const second = net.createServer({ allowHalfOpen: true, noDelay: true }, (socket) =>
    server.emit('connection', socket),
  );
  try {
    await once(second.listen((server.address() as AddressInfo).port, '::1').unref(), 'listening');
    server.on('close', () => second.close());
  } catch (error) {
    // A machine may have no IPv6. But another program on that port would be sent the keys.
    if (errorCode(error) === 'EADDRINUSE') throw error;
  }
}

/** `url` is the address that clients should use. `hangUp` closes every connection at once, and refuses later ones. */
export async function listen(
  app: FastifyInstance,
  { host: given, port }: { host: string; port: number },
): Promise<{ url: string; hangUp: () => void }> {
  const hangUp = acceptHttp2(app.server);
  const host = given === 'localhost' ? '127.0.0.1' : given;
  const isIpv4Localhost = /^(127\.0\.0\.1|0\.0\.0\.0)$/.test(host);
  try {
    await app.listen({ host, port });
    if (isIpv4Localhost) await listenOnIpv6Too(app.server);
  } catch (error) {
    app.server.close();
    if (errorCode(error) === 'EADDRINUSE')
      throw new UserError(
        `Port ${port} is in use. Stop what is using it, or choose another with --port.`,
        'port_in_use',
      );
    throw new UserError(`Cannot listen on ${host} port ${port}: ${describeError(error)}.`);
  }
  const name = isIpv4Localhost || host === '::' ? 'localhost' : host.includes(':') ? `[${host}]` : host;
  return { url: `http://${name}:${(app.server.address() as AddressInfo).port}`, hangUp };
}
