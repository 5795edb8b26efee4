import type { IncomingMessage } from 'node:http';
import { unescape as unescapeQuery } from 'node:querystring';
import type { FastifyInstance, FastifyRequest } from 'fastify';
import * as v from 'valibot';
import { dataLevel } from '../config/data-level.js';
import { amount, section, text } from '../config/fields.js';
import { check } from '../config/load.js';
import type { Bounds } from '../limits/keys.js';
import type { ProxyContext } from '../proxy/context.js';
import { UserError } from '../support/errors.js';
import { readJson } from './http.js';
import { idOf } from './record-routes.js';

type KeyContext = Pick<ProxyContext, 'limits' | 'recorder'> & { readonly keyIds: WeakMap<IncomingMessage, string> };

const BOUNDS = { quota_usd: v.optional(amount), data_level: v.optional(dataLevel) };
const newKey = section({ name: text, ...BOUNDS, parent: v.optional(text) });
/** Each call reads its key's ancestors, and each change its family. */
const [MOST_MADE, MOST_DEPTH] = [1000, 8];

export const OWN_KEYS = /^\/gateway(?:\/v1)?\/keys(?:\/([^/?]+))?\/?(?:\?|$)/;

async function readBounds(request: FastifyRequest): Promise<Bounds> {
  const body = await readJson(request);
  const lifted = Object.keys(BOUNDS).flatMap((name) => (body[name] === null ? [[name, null]] : []));
  return { ...check(section(BOUNDS), body, 'The request:'), ...Object.fromEntries(lifted) };
}

export function registerKeyRoutes(app: FastifyInstance, context: KeyContext): void {
  const {
    limits: { keys },
    recorder,
  } = context;
  app.all('/gateway/keys', (request) => manageChildren(request, context));
  app.get('/api/keys', async () => {
    await recorder.settle();
    return { keys: keys.list() };
  });
  app.post('/api/keys', async (request) => {
    const { name, parent, ...bounds } = check(newKey, await readJson(request), 'The request:');
    return keys.create(name, bounds, parent);
  });
  app.patch('/api/keys/:id', async (request) => keys.set(idOf(request), await readBounds(request)));
  app.delete('/api/keys/:id', (request) => ({ revoked: keys.revoke(idOf(request)) }));
}

/** The same through the gateway, for the keys below the caller's own and no others. */
async function manageChildren(
  request: FastifyRequest,
  { limits: { keys }, keyIds, recorder }: KeyContext,
): Promise<unknown> {
  const own = keyIds.get(request.raw);
  if (!own) throw new UserError('This needs a Tapline key as the API key.', 'authentication_error', 401);
  const below = keys.below(own);
  function child(given: string): string {
    const found = below.find(({ id }) => id === given) ?? below.find(({ name }) => name === given);
    if (!found) throw new UserError('This key has no child with that id.', 'not_found', 404);
    return found.id;
  }
  const [, named] = OWN_KEYS.exec(request.originalUrl) ?? [];
  const id = named && child(unescapeQuery(named));
  if (request.method === 'GET') {
    await recorder.settle();
    const reports = keys.list().filter((key) => below.some((one) => one.id === key.id));
    return id ? reports.find((key) => key.id === id) : { keys: reports };
  }
  if (id && request.method === 'PATCH') return keys.set(id, await readBounds(request));
  if (id && request.method === 'DELETE') return { revoked: keys.revoke(id) };
  if (id || request.method !== 'POST')
    throw new UserError(`Keys do not take ${request.method} here.`, 'not_found', 404);
  const { name, parent, ...bounds } = check(newKey, await readJson(request), 'The request:');
  const above = parent && parent !== own ? child(parent) : own;
  const lineage = keys.lineage(above);
  if (lineage.length >= MOST_DEPTH || keys.below(lineage.at(-1)?.id ?? own).length >= MOST_MADE)
    throw new UserError(`A family of keys may have ${MOST_MADE} active members, ${MOST_DEPTH} deep.`);
  return keys.create(name, bounds, above);
}
