/** Opens a program's TLS to model hosts, and notices when it will not have that. */
import type { Socket } from 'node:net';
import tls, { type Server, type TLSSocket } from 'node:tls';
import { errorCode } from '../support/errors.js';
import { bareHost } from '../support/hosts.js';
import { peek } from '../support/peek.js';
import type { Authority } from './authority.js';

/** How sure each sign is that the certificate was refused. A program that is killed also hangs up. */
const SIGNS = { alert: 3, leftInHandshake: 2, leftWithoutAWord: 1 };
const ENOUGH = 2;

interface Host {
  server: Promise<Server>;
  /** Whether some program has taken the certificate, which makes a mere hang-up less telling. */
  accepted: boolean;
  doubt: number;
}

export interface OpenerEvents {
  opened(socket: TLSSocket, origin: URL): void;
  refused(origin: URL): void;
}

export class Opener {
  private readonly hosts = new Map<string, Host>();

  constructor(
    private readonly authority: Authority,
    private readonly events: OpenerEvents,
  ) {}

  wasRefused(origin: URL): boolean {
    return (this.hosts.get(origin.host)?.doubt ?? 0) >= ENOUGH;
  }

  async open(socket: Socket, origin: URL): Promise<void> {
    const host = this.hosts.get(origin.host) ?? this.newHost(origin);
    const server = await host.server;
    // Or a hang-up in the handshake would go unnoticed.
    socket.allowHalfOpen = false;
    // One that left before it was shown the certificate has said nothing of it.
    if (socket.destroyed || socket.readableEnded) socket.destroy();
    else server.emit('connection', socket);
  }

  private newHost(origin: URL): Host {
    const suspect = (sign: keyof typeof SIGNS) => {
      if (host.doubt >= ENOUGH) return;
      host.doubt += SIGNS[sign] - Number(host.accepted);
      if (host.doubt >= ENOUGH) this.events.refused(origin);
    };
    const server = this.authority.issue(bareHost(origin)).then((identity) =>
      tls
        .createServer({ ...identity, ALPNProtocols: ['h2', 'http/1.1'] })
        .on('tlsClientError', (error, socket) => {
          suspect(errorCode(error)?.startsWith('ERR_SSL') ? 'alert' : 'leftInHandshake');
          socket.destroy();
        })
        .on('secureConnection', (socket) => {
          socket.on('error', () => {});
          // A pinned key is checked only after the handshake.
          void peek(socket, 1).then((first) => {
            if (!first.length) {
              suspect('leftWithoutAWord');
              return void socket.destroy();
            }
            host.accepted = true;
            if (host.doubt < ENOUGH) host.doubt = 0;
            this.events.opened(socket, origin);
          });
        }),
    );
    const host: Host = { server, accepted: false, doubt: 0 };
    this.hosts.set(origin.host, host);
    return host;
  }
}
