import type { Config } from '../config/schema.js';
import { UserError } from '../support/errors.js';
import { canonical } from '../support/hosts.js';
import { lookUp } from '../support/json.js';
import { builtInAt } from './provider-hosts.js';
import { BUILT_IN } from './provider-rows.js';

export interface Provider {
  name: string;
  /** The built-in provider whose dialect and prices apply, or `custom`. */
  kind: string;
  /** The origin, and any path prefix. */
  url: string;
  /** Whether the user set `url`. */
  moved: boolean;
  /** What an SDK expects after the origin in its base URL. */
  sdkPath: string;
  /** What comes before `/chat/completions`. */
  chatPath: string;
  keyVariables: string[];
  /** The provider's id in the price list. */
  priceList?: string;
  /** A channel's AWS region, in place of the environment's. */
  region?: string;
  /** It runs on the user's machine: no key and no bill. */
  local: boolean;
}

export type Providers = ReadonlyMap<string, Provider>;

export const ENDS_IN_VERSION = /\/v\d\w*(\/openai)?$/;

/** `path`, less the start of it that `url` already ends in. */
export function pathBelow(url: string, path: string): string {
  if (!url) return path;
  const address = new URL(url);
  if (!ENDS_IN_VERSION.test(url) && !builtInAt(address)) return path;
  const pieces = address.pathname.split('/').filter(Boolean);
  const endings = pieces.map((_, index) => `/${pieces.slice(index).join('/')}`);
  return path.slice(endings.find((ending) => `${path}/`.startsWith(`${ending}/`))?.length ?? 0);
}

/** What is known of a provider by name, whether or not it has an address today. */
export function describeProvider(name: string, config: Config): Provider {
  const set = lookUp(config.providers, name);
  const rowName = set?.like ?? name;
  const row = lookUp(BUILT_IN, rowName);
  const kind = row ? (row.like ?? rowName) : (set?.like ?? 'custom');
  const url = set?.url ?? row?.url ?? '';
  // A URL that already ends in a version needs no other.
  const versioned = kind === 'custom' && ENDS_IN_VERSION.test(url);
  const sdkPath = versioned ? '' : (row?.sdkPath ?? '/v1');
  const ownVariable = `${name.toUpperCase().replaceAll('-', '_')}_API_KEY`;
  return {
    name,
    kind,
    url,
    sdkPath: pathBelow(url, sdkPath),
    moved: set?.url !== undefined,
    chatPath: pathBelow(url, row?.chatPath ?? sdkPath),
    keyVariables: set?.key_env ? [set.key_env] : [ownVariable, ...(rowName === name ? (row?.keys ?? []) : [])],
    priceList: row?.prices,
    local: set?.local ?? (row?.local === true && !/\/\/ollama\.com/.test(url)),
  };
}

export function listProviders(config: Config): Providers {
  const providers = new Map<string, Provider>();
  for (const name of new Set([...Object.keys(BUILT_IN), ...Object.keys(config.providers)])) {
    const provider = describeProvider(name, config);
    const set = lookUp(config.providers, name);
    if (set?.like && !lookUp(BUILT_IN, set.like)) {
      throw new UserError(`Config: providers.${name}.like must be one of ${Object.keys(BUILT_IN).join(', ')}.`);
    }
    if (provider.url) providers.set(name, provider);
    else if (set) throw new UserError(`Config: providers.${name}.url is missing.`);
  }
  return providers;
}

export function unknownProvider(name: string, providers: Providers, status = 404, hint = ''): UserError {
  if (lookUp(BUILT_IN, name))
    return new UserError(
      `${name} has no address until you give it one, with --upstream ${name}=https://…`,
      'no_address',
      status,
    );
  const advice = `${hint ? `${hint} Otherwise add` : 'Add'} it with --upstream ${/^[\w-]+$/.test(name) ? name : 'name'}=https://…`;
  return new UserError(
    `Unknown provider "${name}". Known: ${[...providers.keys()].join(', ')}. ${advice}`,
    'unknown_provider',
    status,
  );
}

/** The provider in config whose own URL an address is under. A second account on a built-in host has no claim to it. */
export function configuredAt(url: URL, providers: Providers): Provider | undefined {
  const owner = builtInAt(url);
  const claims = ({ name, url: own }: Provider) =>
    !owner || (lookUp(BUILT_IN, name) ? name === owner : own !== BUILT_IN[owner]?.url);
  const whole = `${canonical(url.origin + url.pathname)}/`;
  return [...providers.values()]
    .filter((provider) => provider.moved && whole.startsWith(`${canonical(provider.url)}/`) && claims(provider))
    .sort((a, b) => b.url.length - a.url.length)[0];
}

/** The provider that an address belongs to, and the path below it. */
export function providerAt(url: URL, providers: Providers): { name: string; path: string } | undefined {
  const configured = configuredAt(url, providers);
  const name = configured?.name ?? builtInAt(url);
  const prefix = configured ? new URL(configured.url).pathname.replace(/\/$/, '') : '';
  return name ? { name, path: url.pathname.slice(prefix.length) + url.search } : undefined;
}

/** For a host that is no known provider's. */
export const nameForHost = (hostname: string): string => hostname.replace(/[^a-z0-9]+/g, '-').replace(/^-|-$/g, '');
