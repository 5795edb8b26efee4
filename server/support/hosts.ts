/** Host names, as they come in URLs, headers and tunnels. */

export const isLoopback = (host: string): boolean => /^(localhost|127(\.\d{1,3}){3}|\[?::1\]?)$/i.test(host);

/** One spelling for the names that mean this machine. */
export const canonical = (url: string): string =>
  url.replace(/^(\w+:\/\/)(localhost|\[::1\])(?=[:/]|$)/, (_, scheme) => `${scheme}127.0.0.1`);

export const portOf = ({ port, protocol }: URL): number => Number(port) || (protocol === 'https:' ? 443 : 80);

/** `host:port`, as a tunnel is asked for. */
export const authorityOf = (url: URL): string => `${url.hostname}:${portOf(url)}`;

/** An IPv6 address has brackets in a URL, and none in a socket's options. */
export const bareHost = ({ hostname }: URL): string => hostname.replace(/^\[|\]$/g, '');

/** The source of a regular expression for a host in which `*` is one label, or at the start any number. */
export function hostExpression(pattern: string): string {
  if (/^(localhost|127\.0\.0\.1|\[::1\])$/.test(pattern)) return String.raw`(?:localhost|127\.0\.0\.1|\[::1\])`;
  return pattern
    .replace(/[^\w*-]/g, '\\$&')
    .replace(/^\*(?=\\\.)/, '[\\w.-]+')
    .replaceAll('*', '[\\w-]+');
}

export const hostName = (host: string): string => host.toLowerCase().replace(/:\d*$/, '');

/** Whether a request comes from a page that another server sent. */
export function hasForeignOrigin({ origin, host = '' }: { origin?: string; host?: string }): boolean {
  if (origin === undefined) return false;
  const from = origin.replace(/^https?:\/\//, '').toLowerCase();
  const samePort = from.slice(hostName(from).length) === host.slice(hostName(host).length);
  return from !== host.toLowerCase() && !(samePort && isLoopback(hostName(from)) && isLoopback(hostName(host)));
}
