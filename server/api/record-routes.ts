import type { FastifyInstance, FastifyRequest } from 'fastify';
import * as v from 'valibot';
import { flag, section } from '../config/fields.js';
import { check } from '../config/load.js';
import { packBatch } from '../recorder/batch.js';
import type { Recorder } from '../recorder/recorder.js';
import { writeTerm } from '../store/query/parse.js';
import type { Announcer } from '../support/announcer.js';
import { UserError } from '../support/errors.js';
import type { TeamLink } from '../team/team-link.js';
import { countParameter, parameter, readJson, sendJson } from './http.js';
import type { Reader, Readers } from './readers.js';
import { isForTeam, type Scoped } from './scope.js';

export interface RecordContext extends Readers {
  readonly recorder: Recorder;
  readonly announcer: Announcer;
  readonly health: object;
  readonly team: Pick<TeamLink, 'worker'>;
  readonly housekeeping: { sweep(): void };
}

const MARKS = section({
  starred: v.optional(flag),
  note: v.optional(v.pipe(v.string('must be text'), v.maxLength(20_000, 'must be at most 20,000 characters'))),
});

export const idOf = (request: FastifyRequest): string => parameter(request, 'id') ?? '';
const queryOf = (request: FastifyRequest): string => parameter(request, 'q') ?? '';

/** Adds routes that are answered by a reader thread, once the calls that have just ended are stored. */
export const readerRoute =
  (app: FastifyInstance, { recorder }: { recorder: Recorder }) =>
  (path: string, answer: (request: FastifyRequest) => Promise<Uint8Array>) =>
    app.get(path, async (request, reply) => {
      await recorder.settle();
      return sendJson(reply, answer(request));
    });

export function registerRecordRoutes(app: FastifyInstance, context: RecordContext): void {
  const { recorder, quick, slow, background } = context;
  const read = readerRoute(app, context);

  const from = (request: FastifyRequest, local: Reader): Scoped =>
    (isForTeam(request) ? context.team.worker : local) as Scoped;

  app.get('/api/health', () => context.health);
  read('/api/records', (request) =>
    from(request, quick).call('list', queryOf(request), {
      limit: countParameter(request, 'limit', 50, 1000),
      sort: parameter(request, 'sort'),
      cursor: parameter(request, 'cursor'),
    }),
  );
  read('/api/records/:id', (request) => from(request, quick).call('record', idOf(request)));
  read('/api/records/:id/view', async (request) => {
    const id = idOf(request);
    if (!isForTeam(request)) return quick.call('view', id);
    const { worker } = context.team;
    return quick.call(
      'viewOfRecord',
      await worker.call('record', id),
      await worker.call('list', writeTerm('replay', id), { limit: 50 }),
    );
  });
  for (const name of ['events', 'curl', 'step', 'context', 'outline'] as const)
    read(`/api/records/:id/${name}`, (request) => quick.call(name, idOf(request)));
  read('/api/suggestions', () => quick.call('suggestions'));
  read('/api/conversations', (request) =>
    slow.call('conversations', queryOf(request), parameter(request, 'sort'), parameter(request, 'singles') === 'true'),
  );
  read('/api/conversations/:id', (request) => slow.call('conversation', idOf(request)));
  read('/api/quotas', (request) => slow.call('quotas', queryOf(request)));
  read('/api/spend', (request) =>
    from(request, slow).call('spend', queryOf(request), parameter(request, 'by') ?? 'model', parameter(request, 'tz')),
  );
  read('/api/totals', (request) => from(request, slow).call('totals', queryOf(request)));
  read('/api/stats', (request) => from(request, slow).call('stats', queryOf(request), parameter(request, 'tz')));

  app.get('/api/records/:id/live', (request, reply) => {
    const tap = recorder.openCall(idOf(request));
    return tap?.open
      ? sendJson(reply, quick.call('live', packBatch([{ tap, withRequest: false }])))
      : { open: false, parts: [] };
  });

  app.patch('/api/records/:id', async (request) => {
    const body = await readJson(request);
    const change = check(MARKS, body, 'The request:', 422);
    await recorder.settle();
    const summary = await quick.call('mark', idOf(request), body.note === null ? { ...change, note: null } : change);
    context.announcer.emit('marked', summary);
    return summary;
  });

  async function remove(deleting: () => Promise<number>) {
    await recorder.settle();
    const deleted = await deleting();
    context.announcer.emit('changed', 'calls');
    if (deleted) context.housekeeping.sweep();
    return { deleted };
  }

  app.delete('/api/records/:id', (request) => remove(() => background.call('deleteOne', idOf(request))));
  app.delete('/api/records', (request) => {
    if (!queryOf(request).trim() && parameter(request, 'all') !== 'true')
      throw new UserError('Give a query in q, or all=true to delete every call.');
    return remove(() => background.call('deleteMatching', queryOf(request)));
  });
}
