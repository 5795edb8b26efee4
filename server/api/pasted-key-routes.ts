/** A provider's key, pasted for replays. It is held in memory, and no route gives it back. */
import type { FastifyInstance, FastifyRequest } from 'fastify';
import * as v from 'valibot';
import { unknownProvider } from '../catalog/providers.js';
import { section, text } from '../config/fields.js';
import { check } from '../config/load.js';
import type { ProxyContext } from '../proxy/context.js';
import { UserError } from '../support/errors.js';
import { type AccessContext, isPrivate } from './access.js';
import { parameter, readJson } from './http.js';

type PastedKeyContext = Pick<ProxyContext, 'providers' | 'credentials' | 'recorder'> &
  Pick<AccessContext, 'adminToken'>;

const pasted = section({
  key: v.pipe(
    text,
    v.regex(/^[!-~]*$/, 'must be the key alone, with no spaces, line breaks or letters beyond ASCII'),
    v.maxLength(4000, 'must have at most 4000 characters'),
  ),
});

export function registerPastedKeyRoutes(app: FastifyInstance, context: PastedKeyContext): void {
  const { credentials, recorder } = context;

  function providerOf(request: FastifyRequest) {
    if (!isPrivate(request.raw, context))
      throw new UserError(
        "A key can be pasted only at a loopback address of an instance that is not shared. Set the provider's key variable where Tapline runs.",
        'forbidden',
        403,
      );
    const name = parameter(request, 'name')?.toLowerCase() ?? '';
    const provider = context.providers.get(name);
    if (!provider) throw unknownProvider(name, context.providers);
    return provider;
  }

  app.put('/api/providers/:name/key', async (request) => {
    const provider = providerOf(request);
    const { key } = check(pasted, await readJson(request), 'The request:');
    if (credentials.sourceOf(provider) === 'environment')
      throw new UserError(`${provider.name} has a key from the environment, which comes first.`, 'conflict', 409);
    await recorder.keepSecret(key);
    credentials.paste(provider, key);
    return { source: credentials.sourceOf(provider) };
  });

  app.delete('/api/providers/:name/key', (request) => {
    const provider = providerOf(request);
    credentials.forget(provider);
    return { source: credentials.sourceOf(provider) };
  });
}
