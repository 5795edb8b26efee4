import { useLayoutEffect, useState } from 'preact/hooks';
import { sharedFile } from './shared-file';

type Params = Record<string, string | null | undefined>;

/** A file has no paths, so there the address follows the `#`. */
export const address = (): URL =>
  sharedFile ? new URL(location.hash.slice(1) || sharedFile.start, 'file:///') : new URL(location.href);

/** The pages and routes that can show the team's calls. A link to any other leaves the team's view. */
export const hasTeamView = (path: string): boolean =>
  /^\/(ui\/?|ui\/(analytics|records\/.*)|api\/(records.*|totals|stats|spend))?$/.test(path);

export const inTeam = (): boolean => hasTeamView(address().pathname) && address().searchParams.get('scope') === 'team';

export function link(path: string, params: Params = {}): string {
  const scope = inTeam() && hasTeamView(path) ? 'team' : null;
  const search = new URLSearchParams(
    Object.entries({ scope, ...params }).filter((pair): pair is [string, string] => Boolean(pair[1])),
  );
  return search.size ? `${path}?${search}` : path;
}

/** The present address, with some parameters changed. */
export const here = (params: Params, path = address().pathname): string =>
  link(path, { ...Object.fromEntries(address().searchParams), ...params });

export function navigate(href: string, replace = false): void {
  if (href === address().pathname + address().search) return;
  history[replace ? 'replaceState' : 'pushState'](null, '', sharedFile ? `#${href}` : href);
  dispatchEvent(new PopStateEvent('popstate'));
}

export function useLocation(): URL {
  const [, setHref] = useState(location.href);
  useLayoutEffect(() => {
    const update = () => setHref(location.href);
    addEventListener('popstate', update);
    return () => removeEventListener('popstate', update);
  }, []);
  return address();
}

export const useParam = (name: string): string => useLocation().searchParams.get(name) ?? '';

export const callLink = (id: string): string => `/ui/records/${encodeURIComponent(id)}`;

export { writeTerm as term } from '../../server/store/query/parse';

export const allOf = (...queries: (string | false)[]): string => queries.filter(Boolean).join(' ');

/** The filter, without the terms that only the team's calls can answer. */
export const localQuery = (): string =>
  (address().searchParams.get('q') ?? '').replace(/(^|\s)-?instance[:=]("(\\.|[^"\\])*"|\S*)/gi, '').trim();

/** The present address, with one more term in its filter. */
export function narrowed(added: string): string {
  const query = address().searchParams.get('q') ?? '';
  return here({ q: ` ${query} `.includes(` ${added} `) ? query : allOf(query, added) });
}

addEventListener('click', (event) => {
  const href = (event.target as Element).closest?.('a[href^="/ui"], a[href^="/?"], a[href="/"]')?.getAttribute('href');
  if (!href || event.defaultPrevented || event.metaKey || event.ctrlKey || event.shiftKey) return;
  event.preventDefault();
  navigate(href);
});
