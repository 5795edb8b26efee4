import type { IncomingMessage } from 'node:http';
import type { Config } from '../config/schema.js';
import { UserError } from '../support/errors.js';

export type Area = 'api' | 'ui' | 'gateway' | 'provider';

export function areaOf(url: string): Area {
  if (/^\/~\w*\/gateway\//.test(url)) return 'gateway';
  const name = /^\/([^/?]*)/.exec(url)?.[1];
  if (name === 'api' || name === 'gateway') return name;
  return name === '' || name === 'ui' || name === 'favicon.ico' ? 'ui' : 'provider';
}

export const isLoopback = (host: string): boolean => /^(localhost|127(\.\d{1,3}){3}|\[?::1\]?)$/i.test(host);

const hostName = (host: string) => host.toLowerCase().replace(/:\d*$/, '');

/** Stops other sites from reaching a loopback server through the user's browser. */
export function checkHost({ headers }: IncomingMessage, config: Config): void {
  const name = hostName(headers.host ?? '');
  if (isLoopback(name) || name === 'host.docker.internal' || config.allowed_hosts.includes(name)) return;
  throw new UserError(
    `The host "${name}" is not allowed. Use localhost, or add it to allowed_hosts in the config.`,
    'forbidden',
    403,
  );
}

export function checkOrigin({ headers }: IncomingMessage): void {
  const { origin, host = '' } = headers;
  if (origin === undefined) return;
  const from = origin.replace(/^https?:\/\//, '').toLowerCase();
  const samePort = from.slice(hostName(from).length) === host.slice(hostName(host).length);
  if (from === host.toLowerCase() || (samePort && isLoopback(hostName(from)) && isLoopback(hostName(host)))) return;
  throw new UserError(`Pages at ${origin} may not use this route. Open Tapline at its own address.`, 'forbidden', 403);
}
