import type { IncomingMessage } from 'node:http';
import { type Provider, unknownProvider } from '../catalog/providers.js';
import { baseUrlFor } from '../catalog/regions.js';
import { lookUp } from '../support/json.js';
import type { ProxyContext } from './provider-routes.js';
import type { Run } from './runs.js';

export interface Route {
  provider: Provider;
  baseUrl: string;
  /** As the provider is to see it. */
  path: string;
  run?: Run;
  /** Set when the run sends this provider's calls to another address. */
  upstream?: string;
  keyId?: string;
}

/** Splits `/groq/openai/v1/models`, with or without a run's prefix, into the provider and its path. */
export function routeOf(url: string, request: IncomingMessage, { providers, runs, keyIds }: ProxyContext): Route {
  const { headers } = request;
  const [, token, segment = '', rest = ''] = /^(?:\/~(\w*))?\/?([^/?]*)(.*)$/s.exec(url) ?? [];
  const run = token === undefined ? undefined : runs.get(token);
  const moved = run && lookUp(run.routes, segment);
  // Codex has one base URL, whichever way its user has logged in.
  const chatgpt =
    run && !moved && segment === 'openai' && headers['chatgpt-account-id'] ? providers.get('chatgpt') : undefined;
  const known = chatgpt ?? providers.get(moved?.provider ?? segment) ?? providers.get(segment.toLowerCase());
  if (!known) throw unknownProvider(segment, providers);
  const provider = moved?.url ? { ...known, url: moved.url, moved: true } : known;
  const path = chatgpt ? rest.replace(/^\/v1/, chatgpt.sdkPath) : rest;
  return {
    provider,
    path,
    run,
    upstream: provider.url === known.url ? undefined : new URL(provider.url).origin,
    keyId: keyIds.get(request),
    baseUrl: baseUrlFor(provider, path, headers.authorization),
  };
}
