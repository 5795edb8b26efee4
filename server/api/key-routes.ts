import type { FastifyInstance } from 'fastify';
import * as v from 'valibot';
import { amount, section, text } from '../config/fields.js';
import { check } from '../config/load.js';
import type { ProxyContext } from '../proxy/context.js';
import { readJson } from './http.js';
import { idOf } from './record-routes.js';

const newKey = section({ name: text, quota_usd: v.optional(amount), parent: v.optional(text) });

export function registerKeyRoutes(
  app: FastifyInstance,
  { limits: { keys }, recorder }: Pick<ProxyContext, 'limits' | 'recorder'>,
): void {
  app.get('/api/keys', async () => {
    await recorder.settle();
    return { keys: keys.list() };
  });
  app.post('/api/keys', async (request) => {
    const { name, quota_usd, parent } = check(newKey, await readJson(request), 'The request:');
    return keys.create(name, quota_usd, parent);
  });
  app.delete('/api/keys/:id', (request) => ({ revoked: keys.revoke(idOf(request)) }));
}
