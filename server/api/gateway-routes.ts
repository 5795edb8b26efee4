import type { FastifyInstance } from 'fastify';
import { switchedOn } from '../config/fields.js';
import type { LazyBatches } from '../gateway/batches/lazy-batches.js';
import { batchRouteOf } from '../gateway/batches/paths.js';
import type { Gateway } from '../gateway/gateway.js';
import type { Rest } from '../gateway/rests.js';
import type { GatewayContext } from '../gateway/state.js';
import type { KeySource } from '../proxy/credentials.js';
import type { Reader } from './readers.js';

export interface GatewayRouteContext extends GatewayContext {
  readonly quick: Reader;
  readonly configPath: string;
  readonly batches: LazyBatches;
}

export interface ProviderStatus {
  name: string;
  url: string;
  key: KeySource;
  key_variable: string | undefined;
  rest: Rest | null;
}

export interface ChannelStatus extends ProviderStatus {
  model: string;
  deployment: string | null;
  priority: number;
  enabled: boolean;
}

export interface Routing {
  config_path: string;
  providers: ProviderStatus[];
  channels: ChannelStatus[];
  aliases: Record<string, string[]>;
}

export function registerGatewayRoutes(app: FastifyInstance, context: GatewayRouteContext): void {
  // Loaded at its first use, so that a proxy that never uses it does not pay for it.
  let loading: Promise<Gateway> | undefined;
  function gateway(): Promise<Gateway> {
    loading ??= Promise.all([import('../gateway/gateway.js'), import('../gateway/state.js')]).then(
      ([{ Gateway }, { GatewayState }]) =>
        new Gateway(
          new GatewayState(context, {
            cachedAnswer: (...asked) => context.quick.call('cachedAnswer', ...asked),
            hasAnsweredTo: (...asked) => context.quick.call('hasAnsweredTo', ...asked),
            withHistory: (...asked) => context.quick.call('withHistory', ...asked),
          }),
        ),
    );
    return loading;
  }
  context.batches.sendThrough(gateway);

  app.all('/gateway/*', async (request, reply) => {
    const [, token, url = ''] = /^(?:\/~(\w*))?\/gateway(.*)$/s.exec(request.originalUrl) ?? [];
    const run = token === undefined ? undefined : context.runs.get(token);
    const refusal = run && context.standIns.get(run.id)?.refuse('gateway call', `/gateway${url}`);
    if (refusal)
      return reply
        .code(refusal.status)
        .headers(refusal.headers ?? {})
        .send(refusal.body);
    const arrival = { url, run, keyId: context.keyIds.get(request.raw) };
    if (batchRouteOf(url)) return reply.send(await context.batches.answer(request.raw, reply.raw, arrival));
    await (await gateway()).handle(request.raw, reply.hijack().raw, arrival);
  });

  app.get('/api/providers', async (): Promise<Routing> => {
    const { config, credentials, providers } = context;
    const [
      {
        state: { rests },
      },
      { channelChoices, healthKey },
    ] = await Promise.all([gateway(), import('../gateway/router.js')]);
    const status = (choice: Parameters<typeof healthKey>[0]): ProviderStatus => {
      const { name, url, keyVariables } = choice.provider;
      return {
        name: choice.channel?.name ?? name,
        url,
        key: credentials.sourceOf(choice.provider),
        key_variable: keyVariables[0],
        rest: rests.of(healthKey(choice), choice.model || undefined) ?? null,
      };
    };
    const channels = Object.keys(config.gateway.channels).flatMap((model) => channelChoices(model, config));
    return {
      config_path: context.configPath,
      providers: [...providers.values()].map((provider) => status({ provider, model: '' })),
      channels: channels.map(({ model, channel, provider }) => ({
        ...status({ model, channel, provider }),
        model,
        deployment: channel?.deployment ?? null,
        priority: channel?.priority ?? 0,
        enabled: channel?.enabled ?? true,
      })),
      aliases: Object.fromEntries(
        Object.entries(switchedOn(config.gateway.aliases)).map(([name, { routes }]) => [name, routes]),
      ),
    };
  });
}
