import { Readable } from 'node:stream';
import type { FastifyInstance } from 'fastify';
import { streamExport } from '../export/stream-export.js';
import { countParameter, parameter, sendJson } from './http.js';
import type { Services } from './services.js';

export function registerRecordRoutes(app: FastifyInstance, services: Services): void {
  const { recorder, quick, slow } = services;

  app.get('/api/health', () => recorder.health);

  app.get('/api/records', async (request, reply) => {
    const page = {
      limit: countParameter(request, 'limit', 50, 1000),
      sort: parameter(request, 'sort'),
      cursor: parameter(request, 'cursor'),
    };
    await recorder.settle();
    return sendJson(reply, quick.call('list', parameter(request, 'q') ?? '', page));
  });

  app.get('/api/records/:id', async (request, reply) => {
    await recorder.settle();
    return sendJson(reply, quick.call('record', parameter(request, 'id') ?? ''));
  });

  app.get('/api/export', async (request, reply) => {
    const wanted = { query: parameter(request, 'q') ?? '', now: Date.now() };
    await recorder.settle();
    // The first page is fetched before the headers go, so that a bad query is still a 400.
    const pages = streamExport(await slow.call('exportPage', wanted), (after) =>
      slow.call('exportPage', wanted, after),
    );
    return reply
      .type('application/x-ndjson; charset=utf-8')
      .header('content-disposition', 'attachment; filename="tapline.jsonl"')
      .send(Readable.from(pages, { objectMode: false }));
  });
}
