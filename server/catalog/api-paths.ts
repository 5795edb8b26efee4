/** SDKs disagree on whether a base URL ends in the API's version, so a path may come with none or with two. */
import { ENDS_IN_VERSION, type Provider } from './providers.js';

const VERSION = /^\/v\d(alpha|beta)?\d?(?=\/)/;
const ENDPOINT =
  /\/(chat\/completions|responses|messages|embeddings|completions|models|images|audio|files|batches|moderations|rerank|realtime|cachedContents|interactions|conversations|vector_stores|videos|ocr)(?=[/?]|$)/;

interface PathFault {
  /** The path that the provider has. */
  proper: string;
  /** The version that the base URL has too many, or lacks. */
  extra?: string;
  lacking?: string;
  /** What the base URL should end in, after the provider's name. */
  base: string;
}

/** The path with one version, changed only where the provider cannot have it as it is. */
export function withOneVersion(provider: Provider, path: string): string {
  const mayBeRight = provider.kind === 'custom' || VERSION.test(path) || new URL(provider.url).pathname !== '/';
  return (doubled(provider, path) ?? (mayBeRight ? undefined : lacking(provider, path)))?.proper ?? path;
}

function doubled({ url, kind, sdkPath, chatPath }: Provider, path: string): PathFault | undefined {
  const version = VERSION.exec(path)?.[0];
  if (version && ENDS_IN_VERSION.test(url) && url.includes(version))
    return { proper: path.slice(version.length), extra: version, base: '' };
  const extra = [sdkPath, chatPath, version].find((start) => {
    if (!start || !path.startsWith(`${start}/`)) return false;
    const rest = path.slice(start.length);
    return (
      VERSION.test(rest) ||
      rest.startsWith(`/${start.split('/')[1]}/`) ||
      (kind === 'ollama' && rest.startsWith('/api/'))
    );
  });
  return extra ? { proper: path.slice(extra.length), extra, base: '' } : undefined;
}

function lacking({ kind, chatPath }: Provider, path: string): PathFault | undefined {
  const endpoint = ENDPOINT.exec(path.split('?')[0] ?? '');
  if (!endpoint || kind === 'vertex' || /[?&]api-version=/.test(path)) return undefined;
  const given = path.slice(0, endpoint.index);
  const isGeminisOwn =
    kind === 'gemini' && /^(models|files|batches|cachedContents|interactions)$/.test(endpoint[1] ?? '');
  const wanted = isGeminisOwn ? '/v1beta' : chatPath;
  // Some providers have a second API under a bare version.
  const isPart = wanted.startsWith(`${given}/`) || (wanted.endsWith(given) && endpoint[1] === 'chat/completions');
  if (!wanted || given === wanted || !isPart) return undefined;
  return { proper: wanted + path.slice(endpoint.index), lacking: wanted, base: wanted };
}

/** What to tell the user whose call to Tapline at `origin` got a 404. */
export function addressAdvice(provider: Provider, path: string, origin: string): string | undefined {
  const fault = doubled(provider, path) ?? lacking(provider, path);
  if (!fault) return undefined;
  const why = fault.extra ? `adds ${fault.extra} itself` : `does not add ${fault.lacking}`;
  return `This client ${why}. Set its base URL to ${origin}/${provider.name}${fault.base}`;
}
