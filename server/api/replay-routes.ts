import type { FastifyInstance } from 'fastify';
import { check } from '../config/load.js';
import type { ProxyContext } from '../proxy/context.js';
import type { Prepared, Replayer } from '../replay/replayer.js';
import { replayRequest } from '../replay/request.js';
import { asBuffer } from '../support/worker-calls.js';
import { readJson, whenClientLeaves } from './http.js';
import type { Readers } from './readers.js';
import { idOf, readerRoute } from './record-routes.js';

export interface ReplayContext extends Readers, Pick<ProxyContext, 'providers' | 'credentials' | 'recorder'> {
  readonly replayer: Replayer;
}

export interface ReplayAnswer
  extends Pick<Prepared['plan'], 'format' | 'changes' | 'estimated_cost_usd'>,
    Pick<Prepared, 'problem'> {
  request: Prepared['shown'] & { body: unknown };
  /** The id of the new record, once something has been sent. */
  id?: string;
}

/** The body and the record are JSON already, and may be large, so they are spliced in and never parsed here. */
export function replayJson({ plan, shown, problem }: Prepared, id?: string, record?: Uint8Array): Buffer {
  const body = asBuffer(plan.body);
  const head = JSON.stringify({
    id,
    format: plan.format,
    changes: plan.changes,
    estimated_cost_usd: plan.estimated_cost_usd,
    problem,
    request: shown,
  });
  const pieces = [
    `${head.slice(0, -2)},"body":`,
    plan.bodyIsJson ? body : JSON.stringify(body.toString()),
    '}',
    ...(record ? [',"record":', record] : []),
    '}',
  ];
  return Buffer.concat(pieces.map((piece) => (typeof piece === 'string' ? Buffer.from(piece) : piece)));
}

export function registerReplayRoutes(app: FastifyInstance, context: ReplayContext): void {
  const { replayer, recorder, quick, slow } = context;
  readerRoute(app, context)('/api/models', () => slow.call('models', [...context.providers.values()]));

  app.post('/api/records/:id/replay', async (request, reply) => {
    const wanted = check(replayRequest, await readJson(request), 'The request:', 422);
    await recorder.settle();
    const prepared = await replayer.prepare(idOf(request), wanted);
    const answer = (id?: string, record?: Uint8Array) =>
      reply.type('application/json; charset=utf-8').send(replayJson(prepared, id, record));
    if (wanted.dry_run) return answer();
    const waits = wanted.wait !== false;
    const { id, finished } = await replayer.start(prepared, waits ? whenClientLeaves(reply) : undefined);
    // Saved at once, so that the id can be looked up as soon as it is known.
    if (!waits) await recorder.saveNow(id);
    return waits && (await finished).summary ? answer(id, await quick.call('record', id)) : answer(id);
  });

  app.post('/api/records/:id/stop', (request) => ({ stopped: replayer.stop(idOf(request)) }));
}
