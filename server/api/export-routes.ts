import { Readable } from 'node:stream';
import type { FastifyInstance, FastifyReply } from 'fastify';
import { streamExport } from '../files/stream-export.js';
import type { Subject } from '../store/find-id.js';
import { asBuffer } from '../support/worker-calls.js';
import { parameter } from './http.js';
import { idOf, type RecordContext } from './record-routes.js';

const SHARED = { records: 'call', conversations: 'conversation', experiments: 'experiment' } as const;

const asFile = (reply: FastifyReply, type: string, name: string) =>
  reply.type(`${type}; charset=utf-8`).header('content-disposition', `attachment; filename="${name}"`);

export function registerExportRoutes(app: FastifyInstance, { recorder, background, announcer }: RecordContext): void {
  const leftOut = (problem: string) => announcer.emit('notice', `${problem} An export left it out.`);

  async function share(reply: FastifyReply, wanted: Subject | string, asMarkdown = false) {
    await recorder.settle();
    const { bytes, masked, damaged } = await background.call('share', wanted, asMarkdown);
    for (const problem of damaged) leftOut(problem);
    return asFile(reply, asMarkdown ? 'text/markdown' : 'text/html', asMarkdown ? 'tapline.md' : 'tapline.html')
      .header('x-tapline-masked', masked)
      .header('x-tapline-damaged', damaged.length)
      .send(asBuffer(bytes));
  }

  for (const [section, kind] of Object.entries(SHARED))
    app.get(`/api/${section}/:id/share`, (request, reply) =>
      share(reply, { kind, id: idOf(request) }, parameter(request, 'as') === 'markdown'),
    );

  app.get('/api/export', async (request, reply) => {
    const wanted = {
      query: parameter(request, 'q') ?? '',
      now: Date.now(),
      as: parameter(request, 'as'),
      bodies: parameter(request, 'bodies') !== 'false',
      scrub: parameter(request, 'scrub') === 'true',
    };
    if (wanted.as === 'html') return share(reply, wanted.query);
    await recorder.settle();
    // The first page is fetched before the headers go, so that a bad query is still a 400.
    const pages = streamExport(
      await background.call('exportPage', wanted),
      (after) => background.call('exportPage', wanted, after),
      leftOut,
    );
    const [type, name] = wanted.as === 'har' ? ['json', 'tapline.har'] : ['x-ndjson', 'tapline.jsonl'];
    return asFile(reply, `application/${type}`, name).send(Readable.from(pages, { objectMode: false }));
  });
}
