import { readFile } from 'node:fs/promises';
import { extname } from 'node:path';
import type { FastifyInstance, FastifyReply } from 'fastify';
import type { ProxyContext } from '../proxy/context.js';
import type { KeySource } from '../proxy/credentials.js';
import { UserError } from '../support/errors.js';
import { isPrivate } from './access.js';
import { parameter } from './http.js';

export interface UiContext extends Pick<ProxyContext, 'providers' | 'credentials' | 'limits' | 'config'> {
  readonly simulated: boolean;
  readonly adminToken: string | undefined;
}

const BUILT = new URL('../ui/', import.meta.url);
const TYPES: Record<string, string> = {
  '.html': 'text/html',
  '.js': 'text/javascript',
  '.css': 'text/css',
  '.svg': 'image/svg+xml',
};

/** No inline code and no other host: a page cannot be made to fetch a URL that a model wrote. */
const POLICY = [
  "default-src 'none'",
  "script-src 'self'",
  "style-src 'self'",
  "connect-src 'self'",
  "img-src 'self' data:",
  'media-src data:',
  "base-uri 'none'",
  "form-action 'none'",
  "frame-ancestors 'none'",
].join('; ');

export interface Instance {
  simulated: boolean;
  /** Whether Tapline keys are in use, or needed. */
  keyed: boolean;
  /** Whether there is a team to switch to. */
  team?: true;
  /** Whether a provider's key may be pasted from this address. */
  takes_keys: boolean;
  providers: {
    name: string;
    kind: string;
    sdk_path: string;
    chat_path: string;
    key_variable: string | null;
    key: KeySource;
  }[];
}

async function sendFile(reply: FastifyReply, name: string, caching: string) {
  const bytes = await readFile(new URL(name, BUILT)).catch(() => {
    throw new UserError(`The UI has no file ${name}. Reload the page.`, 'not_found', 404);
  });
  const headers = {
    'content-security-policy': POLICY,
    'x-content-type-options': 'nosniff',
    'referrer-policy': 'no-referrer',
    'cache-control': caching,
  };
  return reply
    .headers(headers)
    .type(`${TYPES[extname(name)]}; charset=utf-8`)
    .send(bytes);
}

export function registerUiRoutes(app: FastifyInstance, context: UiContext): void {
  for (const path of ['/', '/ui', '/ui/*']) app.get(path, (_, reply) => sendFile(reply, 'index.html', 'no-cache'));
  app.get('/favicon.ico', (_, reply) => reply.code(204).send());
  app.get('/ui/assets/:name', (request, reply) =>
    sendFile(
      reply,
      `assets/${parameter(request, 'name')?.replace(/[^\w.-]|\.\./g, '_')}`,
      'max-age=31536000, immutable',
    ),
  );

  app.get(
    '/api/instance',
    (request): Instance => ({
      simulated: context.simulated,
      team: context.config.team && true,
      keyed: context.adminToken !== undefined || context.limits.keys.list().length > 0,
      takes_keys: isPrivate(request.raw, context),
      providers: [...context.providers.values()].map((provider) => ({
        name: provider.name,
        kind: provider.kind,
        sdk_path: provider.sdkPath,
        chat_path: provider.chatPath,
        key_variable: provider.local ? null : (provider.keyVariables[0] ?? null),
        key: context.credentials.sourceOf(provider),
      })),
    }),
  );
}
