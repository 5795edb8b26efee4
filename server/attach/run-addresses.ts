/** The base URLs of one run, and where each leads. */
import * as v from 'valibot';
import { type Providers, providerAt } from '../catalog/providers.js';
import { baseUrl } from '../config/fields.js';
import { type Run, readRun } from '../proxy/runs.js';
import { isLoopback } from '../support/hosts.js';

export interface Place {
  /** Tapline's own address. */
  url: string;
  token: string;
  folder: string;
  providers: Providers;
  /** The port of the user's usual Tapline, which may not be running. */
  usualPort: number;
}

/** A provider, the path segment that stands for it, and what its SDK wants after that. */
export interface Slot {
  provider: string;
  segment: string;
  sdkPath: string;
}

/** Whether an address is that of a Tapline on this machine. */
export const isTapline = (address: URL, { url, usualPort }: { url?: string; usualPort: number }): boolean =>
  isLoopback(address.hostname) &&
  ([url && new URL(url).port, `${usualPort}`].includes(address.port) || /^\/~\w+\//.test(address.pathname));

export class RunAddresses {
  readonly routes: Run['routes'] = {};
  readonly prefix: string;

  constructor(private readonly place: Place) {
    this.prefix = `${place.url}/~${place.token}`;
  }

  /** The address of the provider itself. */
  usual({ provider, segment, sdkPath }: Slot): string {
    if (segment !== provider) this.routes[segment] = { provider };
    return `${this.prefix}/${segment}${sdkPath}`;
  }

  /** An address that leads to the one that the program had. Undefined where none can. */
  leadingTo(given: string, { provider, segment, sdkPath }: Slot): string | undefined {
    const { success, output: whole } = v.safeParse(baseUrl, given);
    if (!success) return undefined;
    const address = new URL(whole);
    if (isTapline(address, this.place)) return this.inPlaceOf(address);

    const { providers } = this.place;
    const owner = providerAt(address, providers);
    const known = providers.get(owner?.name ?? '');
    const below = known && owner ? owner.path.replace(/\/$/, '') : whole.endsWith(sdkPath) ? sdkPath : '';
    this.routes[segment] = { provider: known?.name ?? provider, url: whole.slice(0, whole.length - below.length) };
    return `${this.prefix}/${segment}${below}`;
  }

  /** Whether calls to this address reach the provider itself, and not a stand-in for it. */
  reaches(given: string, provider: string): boolean {
    if (!URL.canParse(given)) return false;
    const address = new URL(given);
    if (!isTapline(address, this.place)) return providerAt(address, new Map())?.name === provider;
    const { outer, segment } = this.partsOf(address);
    const route = outer?.routes[segment];
    return route?.url ? this.reaches(route.url, provider) : (route?.provider ?? segment) === provider;
  }

  private partsOf({ pathname }: URL) {
    const [, token, segment = '', rest = ''] = /^(?:\/~(\w+))?\/([^/]*)(.*)$/.exec(pathname) ?? [];
    return { token, outer: token ? readRun(this.place.folder, token) : undefined, segment, rest };
  }

  /** Going through Tapline twice would count each call twice. */
  private inPlaceOf(address: URL): string | undefined {
    const { token, outer, segment, rest } = this.partsOf(address);
    // Another data folder's run, or a provider that only the other Tapline knows.
    if (token ? !outer : segment !== 'gateway' && !this.place.providers.has(segment)) return undefined;
    if (outer?.playback) return undefined;
    Object.assign(this.routes, outer?.routes);
    return `${this.prefix}/${segment}${rest}`;
  }
}
