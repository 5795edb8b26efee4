import type { FastifyInstance } from 'fastify';
import * as v from 'valibot';
import { section, text } from '../config/fields.js';
import { check } from '../config/load.js';
import { price } from '../config/price-schema.js';
import type { Recorder } from '../recorder/recorder.js';
import { readJson } from './http.js';
import type { Readers } from './readers.js';
import { readerRoute } from './record-routes.js';

export interface PriceContext extends Readers {
  readonly recorder: Recorder;
  readonly configPath: string;
  readonly reindexing: { start(query: string): Promise<number> };
  reloadConfig(): void;
}

const typedPrice = section({ model: text, price });
const reindexRequest = section({ q: v.optional(v.string('must be text'), '') });

export function registerPriceRoutes(app: FastifyInstance, context: PriceContext): void {
  const { slow, background, reindexing } = context;
  readerRoute(app, context)('/api/prices', () => slow.call('prices'));

  app.post('/api/prices/update', async () => {
    const models = await background.call('updatePrices');
    context.reloadConfig();
    return { models };
  });

  app.put('/api/prices', async (request) => {
    const given = await readJson(request);
    const { model } = check(typedPrice, given, 'The request:');
    const { openConfig } = await import('../config/edit.js');
    openConfig(context.configPath).draft(['prices', model], given.price, true).save();
    context.reloadConfig();
    return { config_path: context.configPath };
  });

  app.post('/api/reindex', async (request) => {
    const { q } = check(reindexRequest, await readJson(request), 'The request:');
    await context.recorder.settle();
    return { calls: await reindexing.start(q) };
  });
}
