/** Where the built-in providers are when nothing has moved them. */
import { authorityOf, hostExpression, portOf } from '../support/hosts.js';
import { lookUp } from '../support/json.js';
import { BUILT_IN } from './provider-rows.js';

export interface HostPattern {
  host: string;
  /** Undefined for any. */
  port?: number;
}

export const patternOf = (url: URL): HostPattern => ({ host: url.hostname, port: portOf(url) });

/** Tests `host:port`. */
export const matcherOf = (patterns: HostPattern[]): RegExp =>
  new RegExp(`^(?:${patterns.map(({ host, port }) => `${hostExpression(host)}:${port ?? '\\d+'}`).join('|')})$`);

const OWNERS = Object.entries(BUILT_IN).map(([name, { url, hosts = [] }]) => {
  const patterns = [...(url ? [patternOf(new URL(url))] : []), ...hosts.map((host) => ({ host, port: 443 }))];
  return { name, patterns, matcher: matcherOf(patterns) };
});

export const BUILT_IN_HOSTS: HostPattern[] = OWNERS.flatMap(({ patterns }) => patterns);

/** The name of the built-in provider that owns this host. */
export const builtInAt = (url: URL): string | undefined =>
  OWNERS.find(({ matcher }) => matcher.test(authorityOf(url)))?.name;

/** These hand out credentials in their bodies. */
const SIGN_IN = /\/(oauth2?|auth|login|token|issueToken|keys|(admin_)?api[_-]keys)(\/|$)/i;

/** Whether a path on a provider's host is about something other than its models. */
export function isAside(owner: string | undefined, path: string): boolean {
  const [route = ''] = path.split('?');
  return SIGN_IN.test(route) || (lookUp(BUILT_IN, owner)?.aside?.test(route) ?? false);
}
