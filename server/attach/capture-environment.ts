/** The variables by which a program finds the tunnel, and trusts its certificates. */
import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import type { HostPattern } from '../catalog/provider-hosts.js';
import { certificatesAt, ROOT_VARIABLES, userRoots } from '../proxy/roots.js';
import { exempts, noProxyEntries, proxySetting } from '../proxy/user-proxy.js';
import { hostExpression, isLoopback } from '../support/hosts.js';

const PRELOAD = fileURLToPath(new URL('./preload.cjs', import.meta.url));

/** Files in `folder` that hold what the user trusted before, and the run's authority. */
export function trustVariables(env: NodeJS.ProcessEnv, folder: string, authority: string): NodeJS.ProcessEnv {
  function bundle(name: string, roots: string[]): string {
    const path = join(folder, `${name}.pem`);
    writeFileSync(path, [...roots, authority].join(''));
    return path;
  }
  const everything = bundle('roots', userRoots(env));
  const adds = (name: string) => name === 'NODE_EXTRA_CA_CERTS';
  return Object.fromEntries(
    ROOT_VARIABLES.map((name) => {
      const own = certificatesAt(env[name]);
      return [name, own.length || adds(name) ? bundle(name, own) : everything];
    }),
  );
}

export function proxyVariables(env: NodeJS.ProcessEnv, tunnelUrl: string, hosts: HostPattern[]): NodeJS.ProcessEnv {
  const variables: NodeJS.ProcessEnv = { HTTPS_PROXY: tunnelUrl, https_proxy: tunnelUrl };
  const entries = noProxyEntries(env);
  if (entries.includes('*'))
    Object.assign(variables, {
      HTTP_PROXY: undefined,
      http_proxy: undefined,
      ALL_PROXY: undefined,
      all_proxy: undefined,
    });
  // The tunnel applies the user's exemptions itself. Those for loopback also keep plain HTTP from their proxy.
  const proxiesPlain = ['http_proxy', 'all_proxy'].some((name) => proxySetting(env, name));
  const kept = entries.filter(
    (entry) => (proxiesPlain && isLoopback(entry)) || !hosts.some((host) => hides(entry, host)),
  );
  if (kept.length < entries.length) variables.NO_PROXY = variables.no_proxy = kept.join(',') || undefined;
  return variables;
}

/** Whether an entry of NO_PROXY would keep some call to a model's host from the tunnel. */
const hides = (entry: string, { host, port }: HostPattern): boolean =>
  exempts(entry, host.replace(/^\[|\]$/g, ''), port) ||
  new RegExp(`^${hostExpression(host)}(:\\d+)?$`).test(entry.replace(/^\*?\./, ''));

export const preloadVariables = ({ NODE_OPTIONS }: NodeJS.ProcessEnv): NodeJS.ProcessEnv => ({
  NODE_OPTIONS: `${NODE_OPTIONS ?? ''} --require ${/[\s"\\]/.test(PRELOAD) ? JSON.stringify(PRELOAD) : PRELOAD}`.trim(),
});
