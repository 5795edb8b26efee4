/** Who may use which route. docs/teams.md has the rules. */

import { hash, timingSafeEqual } from 'node:crypto';
import type { IncomingMessage } from 'node:http';
import type { Duplex } from 'node:stream';
import type { Config } from '../config/schema.js';
import { DATA_LEVELS } from '../config/words.js';
import { KEY_PREFIX } from '../limits/keys.js';
import type { Limits } from '../limits/limits.js';
import { connectionOf } from '../proxy/connections.js';
import type { Runs } from '../proxy/runs.js';
import { UserError } from '../support/errors.js';
import { hasForeignOrigin, hostName, isLoopback } from '../support/hosts.js';

export interface AccessContext {
  /** Set when the instance is shared. */
  readonly adminToken: string | undefined;
  readonly config: Config;
  readonly runs: Runs;
  readonly limits: Limits;
}

export type Area = 'api' | 'ui' | 'gateway' | 'provider';

const LEAST_TOKEN_LENGTH = 16;
/** A key that was pasted short must be refused, and not pass for no key. */
const TAPLINE_KEY = new RegExp(`${KEY_PREFIX}[0-9a-f]{12,48}`);

export function areaOf(url: string, socket: Duplex): Area {
  if (connectionOf(socket).captured) return 'provider';
  if (/^\/~\w*\/gateway\//.test(url)) return 'gateway';
  const name = /^\/([^/?]*)/.exec(url)?.[1];
  if (name === 'api' || name === 'gateway') return name;
  return name === '' || name === 'ui' || name === 'favicon.ico' ? 'ui' : 'provider';
}

/** With a token the instance is shared, wherever it listens. Beyond loopback it must have one. */
export function adminTokenOf(
  { host, admin_token_env: variable }: Config,
  environment: NodeJS.ProcessEnv,
): string | undefined {
  const token = environment[variable]?.trim() || undefined;
  if (token && token.length < LEAST_TOKEN_LENGTH)
    throw new UserError(`The admin token in ${variable} must have at least ${LEAST_TOKEN_LENGTH} characters.`);
  if (!token && !isLoopback(host))
    throw new UserError(
      `Listening on ${host} shares the log with the network, so it needs an admin token. Set ${variable}, or use a loopback address.`,
    );
  return token;
}

/** Refuses the request, or returns the id of the Tapline key that it came with. */
export function authorize(request: IncomingMessage, url: string, context: AccessContext): string | undefined {
  // Its run's token let the connection in, and its Host and keys are another server's.
  if (connectionOf(request.socket).captured) return undefined;
  const area = areaOf(url, request.socket);
  const { adminToken, config, runs, limits } = context;
  if (!adminToken) checkHost(request, config);
  if (area === 'api' || area === 'gateway') checkOrigin(request);
  if (area === 'api' || area === 'ui') {
    if (adminToken && !sameSecret(presentedToken(request), adminToken))
      throw unauthorized('This needs the admin token: as a Bearer token, or in a browser as the password.');
    return undefined;
  }
  if (area === 'provider') refuseStrayKey(request, url, adminToken);
  const { headers } = request;
  const secret =
    headers['x-tapline-key']?.toString().trim() ??
    (area === 'gateway'
      ? TAPLINE_KEY.exec(
          [headers.authorization, headers['x-api-key'], headers['api-key'], headers['x-goog-api-key'], url].join(),
        )?.[0]
      : undefined);
  if (secret !== undefined) {
    const key = limits.keys.verify(secret);
    if (!key) throw unauthorized('This Tapline key is unknown, or was revoked.');
    if (area === 'provider' && limits.keys.levelOf(key.id) < DATA_LEVELS.abroad)
      throw new UserError(
        'This key has a data level, which only the gateway can keep to. Call /gateway.',
        'forbidden',
        403,
      );
    return key.id;
  }
  // A run's address holds a secret that only the data folder's owner could have made.
  if (!adminToken || runs.find(/^\/~(\w+)\//.exec(url)?.[1] ?? '')) return undefined;
  throw unauthorized(
    `This needs a Tapline key ${area === 'gateway' ? 'as the API key' : 'in the x-tapline-key header'}. Make one with tapline keys create.`,
  );
}

/** Whether only this machine's user can be asking: nothing is shared, and no other name leads here. */
export const isPrivate = ({ headers }: IncomingMessage, { adminToken }: Pick<AccessContext, 'adminToken'>): boolean =>
  !adminToken && isLoopback(hostName(headers.host ?? ''));

const unauthorized = (message: string) => new UserError(message, 'authentication_error', 401);

const sameSecret = (a: string, b: string) => timingSafeEqual(hash('sha256', a, 'buffer'), hash('sha256', b, 'buffer'));

function presentedToken({ headers }: IncomingMessage): string {
  const [, scheme = '', value = ''] = /^(\w+) +(.+)$/.exec(headers.authorization ?? '') ?? [];
  return scheme.toLowerCase() === 'basic'
    ? Buffer.from(value, 'base64')
        .toString()
        .replace(/^[^:]*:/, '')
    : value;
}

/** A provider route forwards headers untouched, so Tapline's own secrets must not be in them. */
function refuseStrayKey(request: IncomingMessage, url: string, adminToken: string | undefined): void {
  const { rawHeaders } = request;
  const isOwn = (text: string) =>
    (text.includes(KEY_PREFIX) && TAPLINE_KEY.test(text)) || (adminToken !== undefined && text.includes(adminToken));
  const inHeader = rawHeaders.some(
    (text, index) => index % 2 === 1 && isOwn(text) && rawHeaders[index - 1]?.toLowerCase() !== 'x-tapline-key',
  );
  if (inHeader || isOwn(url) || (adminToken && presentedToken(request) === adminToken)) {
    throw unauthorized(
      "On a provider route, a Tapline key goes in x-tapline-key and the provider's own key stays where it was. This call was not forwarded.",
    );
  }
}

/** Stops other sites from reaching a loopback server through the user's browser. */
function checkHost({ headers }: IncomingMessage, config: Config): void {
  const name = hostName(headers.host ?? '');
  if (isLoopback(name) || name === 'host.docker.internal' || config.allowed_hosts.includes(name)) return;
  throw new UserError(
    `The host "${name}" is not allowed. Use localhost, or add it to allowed_hosts in the config.`,
    'forbidden',
    403,
  );
}

function checkOrigin({ headers }: IncomingMessage): void {
  if (!hasForeignOrigin(headers)) return;
  throw new UserError(
    `Pages at ${headers.origin} may not use this route. Open Tapline at its own address.`,
    'forbidden',
    403,
  );
}
