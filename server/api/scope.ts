/** `scope=team` asks the team's table in place of this instance's log. */
import type { FastifyRequest } from 'fastify';
import { UserError } from '../support/errors.js';
import type { TeamOperations } from '../team/clickhouse/worker.js';
import { parameter } from './http.js';

type Questions = Omit<TeamOperations, 'lag' | 'sendNext'>;

/** Either of the two. */
export interface Scoped {
  call<Name extends keyof Questions>(name: Name, ...args: Parameters<Questions[Name]>): Promise<Uint8Array>;
}

const ANSWERED = /^\/api\/(records(\/:id(\/view)?)?|totals|stats|spend)$/;

export const isForTeam = (request: FastifyRequest): boolean => parameter(request, 'scope') === 'team';

/** Elsewhere it is refused, since a request to delete the team's calls must not delete these. */
export function checkScope(request: FastifyRequest): void {
  const scope = parameter(request, 'scope') ?? 'local';
  if (scope !== 'local' && scope !== 'team') throw new UserError('scope must be local or team.');
  if (scope === 'team' && !(/^(GET|HEAD)$/.test(request.method) && ANSWERED.test(request.routeOptions.url ?? '')))
    throw new UserError('scope=team is only for reading /api/records, /api/totals, /api/stats and /api/spend.');
}
