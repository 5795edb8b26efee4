import type { FastifyInstance, FastifyRequest } from 'fastify';
import { type AccessContext, isPrivate } from './access.js';
import type { ChangeContext } from './config-changes.js';
import { readJson } from './http.js';

export interface ConfigContext extends ChangeContext, Pick<AccessContext, 'adminToken'> {
  readonly simulated: boolean;
}

export function registerConfigRoutes(app: FastifyInstance, context: ConfigContext): void {
  // Loaded at its first use, like the YAML library and the gateway that it needs.
  const changes = () => import('./config-changes.js');

  /** Whoever may set an address and a key variable can read any of the server's variables. The admin token is not for that. */
  function whyFixed({ raw }: FastifyRequest): string | null {
    if (context.simulated)
      return 'The demo calls only its simulated providers, so addresses and key variables are fixed.';
    return isPrivate(raw, context)
      ? null
      : 'On an instance that is shared, or reached by another name than localhost, addresses and key variables are changed only in the config file.';
  }

  app.get('/api/config', async (request) => (await changes()).viewConfig(context, whyFixed(request)));
  app.patch('/api/config', async (request) =>
    (await changes()).changeConfig(context, await readJson(request), whyFixed(request)),
  );
}
