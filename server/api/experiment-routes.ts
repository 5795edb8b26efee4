import type { FastifyInstance, FastifyRequest } from 'fastify';
import { check } from '../config/load.js';
import type { Experiments } from '../replay/experiments/experiments.js';
import type { Progress } from '../replay/experiments/run.js';
import { experimentRequest, overruleRequest, resumeRequest } from '../replay/experiments/setup.js';
import type { Announcer } from '../support/announcer.js';
import { asString } from '../support/json.js';
import { countParameter, parameter, readJson, whenClientLeaves } from './http.js';
import type { Readers } from './readers.js';
import { idOf } from './record-routes.js';

export interface ExperimentRouteContext extends Readers {
  readonly experiments: Experiments;
  readonly announcer: Announcer;
}

const PAIR = '/api/experiments/:id/calls/:call/:target';
const REQUEST = 'The request:';

const pairOf = (request: FastifyRequest) =>
  [idOf(request), parameter(request, 'call') ?? '', Number(parameter(request, 'target'))] as const;

export function registerExperimentRoutes(app: FastifyInstance, context: ExperimentRouteContext): void {
  const { experiments, quick, slow, background } = context;

  function changed(id: string) {
    context.announcer.emit('changed', 'experiments');
    return quick.call('experiment', id);
  }

  app.get('/api/experiments', async () => ({ experiments: await slow.call('experiments') }));
  app.get('/api/experiments/:id', (request) => quick.call('experiment', idOf(request)));
  app.get('/api/experiments/:id/calls', (request) =>
    quick.call('grid', idOf(request), countParameter(request, 'limit', 100, 10_000)),
  );
  app.get(PAIR, (request) => quick.call('pair', ...pairOf(request)));

  app.post('/api/experiments', async (request, reply) => {
    const wanted = check(experimentRequest, await readJson(request), REQUEST, 422);
    wanted.as_of ??= Date.now();
    if (wanted.dry_run) return experiments.estimate(wanted, await experiments.sample(wanted), whenClientLeaves(reply));
    const id = await experiments.create(wanted);
    await experiments.start(id);
    return changed(id);
  });

  app.post('/api/experiments/:id/resume', async (request) => {
    const { max_cost } = check(resumeRequest, await readJson(request), REQUEST, 422);
    await experiments.start(idOf(request), { maxCost: max_cost });
    return changed(idOf(request));
  });

  app.post('/api/experiments/:id/stop', async (request) => {
    await experiments.stop(idOf(request));
    return changed(idOf(request));
  });

  app.patch(PAIR, async (request) => {
    const { verdict } = check(overruleRequest, await readJson(request), REQUEST, 422);
    await background.call('overrule', ...pairOf(request), verdict);
    return changed(idOf(request));
  });

  app.delete('/api/experiments/:id', async (request) => {
    await experiments.stop(idOf(request));
    await background.call('deleteExperiment', idOf(request));
    return { deleted: 1 };
  });

  // The same, for a client that stays to watch.
  app.post('/api/replays', async (request, reply) => {
    const { resume, ...body } = await readJson(request);
    const signal = whenClientLeaves(reply);
    function tell(progress: Progress): void {
      if (!reply.sent)
        reply.hijack().raw.writeHead(200, { 'content-type': 'application/x-ndjson', 'cache-control': 'no-store' });
      reply.raw.write(`${JSON.stringify(progress)}\n`);
    }
    const id = asString(resume);
    const asked = id
      ? { id, ...check(resumeRequest, body, REQUEST, 422) }
      : check(experimentRequest, body, REQUEST, 422);
    await experiments.watch(asked, signal, tell);
    reply.raw.end();
  });
}
