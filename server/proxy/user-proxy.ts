/** The proxy that the user's environment names for an address. */
import { BlockList, isIP } from 'node:net';
import { bareHost, portOf } from '../support/hosts.js';

export const PROXY_VARIABLES = ['https_proxy', 'http_proxy', 'all_proxy', 'no_proxy'].flatMap((name) => [
  name,
  name.toUpperCase(),
]);

export const proxySetting = (environment: NodeJS.ProcessEnv, name: string): string | undefined =>
  environment[name]?.trim() || environment[name.toUpperCase()]?.trim() || undefined;

export const noProxyEntries = (environment: NodeJS.ProcessEnv): string[] =>
  (proxySetting(environment, 'no_proxy') ?? '')
    .toLowerCase()
    .split(/[,\s]+/)
    .filter(Boolean);

/** An entry is `*`, a range of addresses, or a name with its subdomains and an optional port. */
export function exempts(entry: string, host: string, port?: number): boolean {
  if (entry === '*' || entry === host) return true;
  const [network = '', bits] = entry.split('/');
  if (bits !== undefined) return inRange(host, network, Number(bits));
  const [, name = '', onlyPort] = /^\*?\.?\[?(.*?)\]?(?::(\d+))?$/.exec(entry) ?? [];
  if (onlyPort && port && Number(onlyPort) !== port) return false;
  return host === name || host.endsWith(`.${name}`);
}

function inRange(host: string, network: string, bits: number): boolean {
  const version = isIP(host);
  if (!version || version !== isIP(network) || !(bits >= 0 && bits <= (version === 4 ? 32 : 128))) return false;
  const [range, family] = [new BlockList(), version === 4 ? 'ipv4' : 'ipv6'] as const;
  range.addSubnet(network, Math.floor(bits), family);
  return range.check(host, family);
}

export function proxyFor(target: URL, environment: NodeJS.ProcessEnv): URL | undefined {
  const names = [...(target.protocol === 'https:' ? ['https_proxy'] : []), 'http_proxy', 'all_proxy'];
  const name = names.find((one) => proxySetting(environment, one));
  if (!name || noProxyEntries(environment).some((entry) => exempts(entry, bareHost(target), portOf(target))))
    return undefined;
  const given = proxySetting(environment, name) ?? '';
  const url = given.includes('://') ? given : `http://${given}`;
  // The value is not repeated, since it may hold a password.
  if (!URL.canParse(url)) throw new Error(`${name.toUpperCase()} is not a URL`);
  return new URL(url);
}
