import type { IncomingMessage } from 'node:http';
import { builtInAt, isAside } from '../catalog/provider-hosts.js';
import { configuredAt, describeProvider, nameForHost, type Provider, pathBelow } from '../catalog/providers.js';
import { baseUrlFor } from '../catalog/regions.js';
import { authorityOf, canonical, isLoopback } from '../support/hosts.js';
import { lookUp } from '../support/json.js';
import type { ProxyContext, Route } from './context.js';
import type { Run } from './runs.js';

/** Whose call it is that a captured program sent to `origin`. It goes there, unless that provider has been moved. */
export function capturedRoute(
  origin: URL,
  path: string,
  { headers }: IncomingMessage,
  run: Run,
  { providers, config }: ProxyContext,
): Route {
  const owner = builtInAt(origin);
  const configured = configuredAt(new URL(origin.origin + (path.startsWith('/') ? path : '')), providers);
  const name =
    configured?.name ??
    owner ??
    lookUp(run.captures ?? {}, authorityOf(new URL(canonical(origin.origin)))) ??
    nameForHost(origin.hostname);
  const known = providers.get(name) ?? describeProvider(name, config);
  const aside = isAside(owner, path);
  const common = { run, aside, captured: true };
  if (name === owner && !aside && isMovedAway(known))
    return { ...common, provider: known, baseUrl: known.url, path: pathBelow(known.url, path) };

  const ownPrefix = configured ? new URL(configured.url).pathname.replace(/\/$/, '') : '';
  const prefix = path.startsWith(ownPrefix) ? ownPrefix : '';
  const baseUrl = origin.origin + prefix;
  const isUsual = canonical(baseUrl) === canonical(baseUrlFor(known, path, headers.authorization));
  return {
    ...common,
    // A key seen here is remembered for this address alone.
    provider: isUsual ? known : { ...known, url: baseUrl, moved: true },
    baseUrl,
    path: path.slice(prefix.length),
    upstream: isUsual ? undefined : origin.origin,
    host: headers.host,
    passesKey: !owner && !configured,
    direct: origin.protocol === 'http:' && isLoopback(origin.hostname),
  };
}

/** Another of its own hosts, such as one Azure resource, is only its default: it takes no other resource's calls. */
const isMovedAway = ({ name, url, moved }: Provider): boolean => moved && builtInAt(new URL(url)) !== name;
