/** Opens a program's TLS to model hosts. */
import type { Socket } from 'node:net';
import tls, { type SecureContext, TLSSocket } from 'node:tls';
import { errorCode } from '../support/errors.js';
import { bareHost } from '../support/hosts.js';
import { peek } from '../support/peek.js';
import type { Authority } from './authority.js';
import type { Sign } from './refusals.js';

export class Opener {
  private readonly identities = new Map<string, Promise<SecureContext>>();

  constructor(private readonly authority: Authority) {}

  /** The opened connection once the program has spoken on it, or how it ended before that. */
  async open(socket: Socket, origin: URL): Promise<TLSSocket | Sign | undefined> {
    const host = bareHost(origin);
    const identity =
      this.identities.get(host) ?? this.authority.issue(host).then((pair) => tls.createSecureContext(pair));
    this.identities.set(host, identity);
    const secureContext = await identity;
    // One that left before it was shown the certificate has said nothing of it.
    if (socket.destroyed || socket.readableEnded) return undefined;
    let sign: Sign = 'leftInHandshake';
    const secure = new TLSSocket(socket, { isServer: true, secureContext, ALPNProtocols: ['h2', 'http/1.1'] })
      .on('secure', () => {
        sign = 'leftWithoutAWord';
      })
      .on('error', (error) => {
        if (errorCode(error)?.startsWith('ERR_SSL')) sign = 'alert';
        secure.destroy();
      });
    if ((await peek(secure, 1)).length) return secure;
    secure.destroy();
    return sign;
  }
}
