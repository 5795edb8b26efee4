/** Points a command's SDKs at Tapline. */

import { type Providers, providerAt } from '../catalog/providers.js';
import { baseUrl } from '../config/fields.js';
import { check } from '../config/load.js';
import { type Run, readRun } from '../proxy/runs.js';
import { isLoopback } from '../support/hosts.js';

/** Each base URL variable, the path segment that stands for it, and its provider. */
const VARIABLES = [
  { variable: 'OPENAI_BASE_URL', segment: 'openai', provider: 'openai', sdkPath: '/v1' },
  { variable: 'ANTHROPIC_BASE_URL', segment: 'anthropic', provider: 'anthropic', sdkPath: '' },
  { variable: 'GOOGLE_GEMINI_BASE_URL', segment: 'gemini', provider: 'gemini', sdkPath: '' },
  { variable: 'GOOGLE_VERTEX_BASE_URL', segment: 'vertex', provider: 'vertex', sdkPath: '' },
  { variable: 'CODE_ASSIST_ENDPOINT', segment: 'code-assist', provider: 'gemini', sdkPath: '' },
];

export interface Attachment {
  /** Tapline's own address, and the same with the run's prefix. */
  url: string;
  prefix: string;
  folder: string;
  providers: Providers;
  /** The port of the user's usual Tapline, which may not be running. */
  usualPort: number;
}

export function pointAtTapline(
  given: NodeJS.ProcessEnv,
  { url, prefix, folder, providers, usualPort }: Attachment,
): { env: NodeJS.ProcessEnv; routes: Run['routes'] } {
  const env: NodeJS.ProcessEnv = { ...given, TAPLINE_URL: prefix };
  const routes: Run['routes'] = {};
  for (const { variable, segment, provider, sdkPath } of VARIABLES) {
    env[variable] = `${prefix}/${segment}${sdkPath}`;
    if (segment !== provider) routes[segment] = { provider };
    if (!given[variable]?.trim()) continue;
    const earlier = new URL(check(baseUrl, given[variable], `${variable}`));
    const [, token, path = ''] = /^(?:\/~(\w+))?(.*)$/.exec(earlier.pathname) ?? [];
    const outerRun = token ? readRun(folder, token) : undefined;
    if (isLoopback(earlier.hostname) && (outerRun || [new URL(url).port, `${usualPort}`].includes(earlier.port))) {
      // It is Tapline already, and going through twice would count each call twice.
      Object.assign(routes, outerRun?.routes);
      env[variable] = prefix + path;
      continue;
    }
    const whole = earlier.href.replace(/\/$/, '');
    const known = providerAt(new URL(`${whole}/`), providers)?.name;
    const kept = whole.endsWith(sdkPath) ? sdkPath : '';
    const name = known && providers.has(known) ? known : provider;
    const upstream =
      whole.startsWith(providers.get(name)?.url ?? ' ') && known
        ? (providers.get(name)?.url ?? '')
        : whole.slice(0, whole.length - kept.length);
    routes[segment] = { provider: name, url: upstream };
    env[variable] = `${prefix}/${segment}${whole.slice(upstream.length)}`;
  }
  // A company proxy cannot reach this machine's loopback.
  if (Object.keys(given).some((name) => /^(https?|all)_proxy$/i.test(name))) {
    env.NO_PROXY = env.no_proxy = [given.no_proxy ?? given.NO_PROXY, 'localhost,127.0.0.1'].filter(Boolean).join(',');
  }
  return { env, routes };
}
