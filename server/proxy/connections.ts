/** What is known of a connection beyond its bytes. */
import type { Duplex } from 'node:stream';

export interface Connection {
  /** A captured program's: the address that it was calling, and its run's token. */
  captured?: { origin: URL; token: string };
  /** The client spoke HTTP/2. */
  http2?: boolean;
}

const ORDINARY: Connection = {};
const known = new WeakMap<Duplex, Connection>();

export const connectionOf = (socket: Duplex): Connection => known.get(socket) ?? ORDINARY;

export const markConnection = (socket: Duplex, connection: Connection): void => void known.set(socket, connection);
