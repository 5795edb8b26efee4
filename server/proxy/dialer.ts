/** Opens connections as the user's environment says: through their proxy, and trusting their roots. */
import { hash } from 'node:crypto';
import { once } from 'node:events';
import http, { type OutgoingHttpHeaders } from 'node:http';
import net, { type Socket } from 'node:net';
import { unescape as percentDecode } from 'node:querystring';
import tls, { type SecureContext, type TLSSocket } from 'node:tls';
import { authorityOf, bareHost, portOf } from '../support/hosts.js';
import { ROOT_VARIABLES, userRoots } from './roots.js';
import { PROXY_VARIABLES, proxyFor } from './user-proxy.js';

const CONNECT_MS = 10_000;

export interface Dialing {
  /** The program itself would have used no proxy. */
  direct?: boolean;
}

export class Dialer {
  private roots: SecureContext | undefined;

  constructor(private readonly environment: NodeJS.ProcessEnv) {}

  /** A bare connection to the address's host and port. */
  async open(target: URL, { direct }: Dialing = {}): Promise<Socket> {
    const proxy = direct ? undefined : proxyFor(target, this.environment);
    if (!proxy) return connectTo(target);
    const [user, password] = [percentDecode(proxy.username), percentDecode(proxy.password)];
    if (proxy.protocol.startsWith('socks')) return throughSocks(proxy, user, password, target);
    const credentials = user && {
      'proxy-authorization': `Basic ${Buffer.from(`${user}:${password}`).toString('base64')}`,
    };
    return askForTunnel(await this.connect(proxy, { direct: true }), authorityOf(target), { ...credentials });
  }

  /** A connection on which to speak HTTP: for an https address, with TLS and a verified certificate. */
  async connect(
    target: URL,
    { protocols = ['http/1.1'], ...dialing }: Dialing & { protocols?: string[] } = {},
  ): Promise<Socket | TLSSocket> {
    const socket = await this.open(target, dialing);
    if (target.protocol !== 'https:') return socket;
    this.roots ??= tls.createSecureContext({ ca: userRoots(this.environment) });
    const host = bareHost(target);
    const secure = tls.connect({
      socket,
      host,
      servername: net.isIP(host) ? undefined : host,
      secureContext: this.roots,
      rejectUnauthorized: true,
      ALPNProtocols: protocols,
    });
    await inTime(secure, once(secure, 'secureConnect'));
    return secure;
  }
}

async function inTime<Result>(socket: Socket, step: Promise<Result>): Promise<Result> {
  const timer = setTimeout(() => socket.destroy(new Error(`no answer in ${CONNECT_MS / 1000} s`)), CONNECT_MS);
  // Whoever takes the socket over adds a listener only a moment later.
  socket.on('error', () => {});
  return step.finally(() => clearTimeout(timer));
}

export async function connectTo(target: URL): Promise<Socket> {
  const socket = net.connect({
    host: bareHost(target),
    port: portOf(target),
    noDelay: true,
    keepAlive: true,
    keepAliveInitialDelay: 60_000,
    autoSelectFamily: true,
  });
  await inTime(socket, once(socket, 'connect'));
  return socket;
}

/** Sends CONNECT, and resolves when the socket leads to `authority`. */
export async function askForTunnel(socket: Socket, authority: string, headers: OutgoingHttpHeaders): Promise<Socket> {
  const request = http.request({
    createConnection: () => socket,
    method: 'CONNECT',
    path: authority,
    headers: { host: authority, connection: 'keep-alive', ...headers },
  });
  const [{ statusCode }, , early] = await inTime(socket, once(request.end(), 'connect'));
  if (statusCode !== 200) {
    socket.destroy();
    throw new Error(`the proxy answered ${statusCode} when asked for a tunnel`);
  }
  socket.unshift(early);
  return socket;
}

async function throughSocks(proxy: URL, userId: string, password: string, target: URL): Promise<Socket> {
  const { SocksClient } = await import('socks');
  const { socket } = await SocksClient.createConnection({
    command: 'connect',
    timeout: CONNECT_MS,
    proxy: {
      host: bareHost(proxy),
      port: Number(proxy.port) || 1080,
      type: proxy.protocol.startsWith('socks4') ? 4 : 5,
      userId,
      password,
    },
    destination: { host: bareHost(target), port: portOf(target) },
  });
  return socket.on('error', () => {});
}

/** Equal for two environments that dial alike. It is a digest, since a proxy's URL may hold a password. */
export const networkOf = (environment: NodeJS.ProcessEnv): string =>
  hash(
    'sha256',
    JSON.stringify([...PROXY_VARIABLES, ...ROOT_VARIABLES, 'SSL_CERT_DIR'].map((name) => environment[name] || '')),
  );
