import type { IncomingMessage } from 'node:http';
import { withOneVersion } from '../catalog/api-paths.js';
import { foreignKeyVendor } from '../catalog/key-shapes.js';
import { builtInAt } from '../catalog/provider-hosts.js';
import { type Provider, unknownProvider } from '../catalog/providers.js';
import { baseUrlFor } from '../catalog/regions.js';
import { lookUp } from '../support/json.js';
import { capturedRoute } from './captured-route.js';
import { connectionOf } from './connections.js';
import type { ProxyContext, Route } from './context.js';

/** Those whose base URL `run` sets, so that a call meant for elsewhere can come to them. */
const POINTED_AT = ['openai', 'anthropic', 'gemini', 'vertex'];

/** Splits `/groq/openai/v1/models`, with or without a run's prefix, into the provider and its path. */
export function routeOf(url: string, request: IncomingMessage, context: ProxyContext): Route {
  const { providers, runs, keyIds } = context;
  const { captured, http2 } = connectionOf(request.socket);
  if (captured) return { ...capturedRoute(captured.origin, url, request, runs.get(captured.token), context), http2 };

  const { headers } = request;
  const [, token, segment = '', rest = ''] = /^(?:\/~(\w*))?\/?([^/?]*)(.*)$/s.exec(url) ?? [];
  const run = token === undefined ? undefined : runs.get(token);
  const own = run && lookUp(run.routes, segment);
  const named = providers.get(own?.provider ?? segment) ?? providers.get(segment.toLowerCase());
  if (!named) throw unknownProvider(segment, providers);
  const keyId = keyIds.get(request);
  if (own?.url) {
    // The program had this address already, so the call goes exactly where it would have gone.
    const upstream = own.url === named.url ? undefined : new URL(own.url).origin;
    return { provider: { ...named, url: own.url, moved: true }, baseUrl: own.url, path: rest, run, upstream, keyId };
  }

  // Codex has one base URL, whichever way its user has logged in.
  const chatgpt =
    run && named.name === 'openai' && headers['chatgpt-account-id'] ? providers.get('chatgpt') : undefined;
  const provider = chatgpt ?? named;
  const asked = run ? withOneVersion(named, rest) : rest;
  const path = chatgpt ? asked.replace(/^\/v1/, chatgpt.sdkPath) : asked;
  const baseUrl = baseUrlFor(provider, path, headers.authorization);
  return { provider, baseUrl, path, run, keyId, misdirected: run && misdirection(named, request, path) };
}

function misdirection({ name, kind, url }: Provider, { headers }: IncomingMessage, path: string): string | undefined {
  const vendor = POINTED_AT.includes(name) && foreignKeyVendor(headers, path, [kind, builtInAt(new URL(url))]);
  if (!vendor) return undefined;
  return `Tapline did not send this call to ${name}, because its key is for ${vendor}. The program took the base URL that tapline run set in place of its own. Use tapline capture, or set its own base URL in the environment first.`;
}
