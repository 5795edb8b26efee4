import { describeModel, type KnownModel, modelNames } from '../catalog/known-models.js';
import type { Providers } from '../catalog/providers.js';
import { endpointsOf, otherModelNames, supportsOf } from '../catalog/supports.js';
import { switchedOn } from '../config/fields.js';
import { DATA_LEVELS } from '../config/words.js';
import type { Credentials } from '../proxy/credentials.js';
import { type JsonObject, lookUp } from '../support/json.js';
import type { Router } from './router.js';

type Listed = KnownModel & { id: string };

/** Aliases and channel models, as their first choice; then each model of each provider that has a key. */
function reachable(router: Router, providers: Providers, credentials: Credentials, level: number): Listed[] {
  const { config, prices } = router;
  const named = Object.keys({ ...switchedOn(config.gateway.aliases), ...config.gateway.channels }).flatMap((id) => {
    try {
      return router
        .route([id], { level })
        .slice(0, 1)
        .map(({ provider, model, channel }) => {
          const deployed = channel?.deployment && endpointsOf(channel.deployment) && channel.deployment;
          const known = describeModel(provider, deployed || model, config, prices);
          return {
            ...known,
            id,
            ...(channel?.price && {
              input: channel.price.input,
              output: channel.price.output ?? null,
              cache_read: channel.price.cache_read ?? null,
            }),
          };
        });
    } catch {
      return [];
    }
  });
  const keyed = [...providers.values()].filter(
    (provider) =>
      level >= DATA_LEVELS.abroad &&
      credentials.configured(provider, '') &&
      lookUp(config.providers, provider.name)?.enabled !== false,
  );
  return [
    ...named,
    ...keyed.flatMap((provider) =>
      [...new Set([...modelNames(provider, config), ...otherModelNames(provider)])].map((model) => ({
        ...describeModel(provider, model, config, prices),
        id: `${provider.name}/${model}`,
      })),
    ),
  ];
}

const details = ({ efforts, budget, can_stop, context_window, max_output, input, output, cache_read }: Listed) => ({
  capabilities: { reasoning: { efforts, budget, can_stop }, context_window, max_output },
  pricing: { unit: 'usd_per_million_tokens', input, output, cache_read },
});

export function modelList(
  asGoogle: boolean,
  router: Router,
  providers: Providers,
  credentials: Credentials,
  level: number,
): JsonObject {
  const all = reachable(router, providers, credentials, level).map((model) => ({
    ...model,
    supports: supportsOf(model, router.config),
  }));
  // Google's API is served for chat alone.
  const models = asGoogle ? all.filter(({ model }) => !endpointsOf(model)) : all;
  if (asGoogle) {
    return {
      models: models.map((model) => ({
        name: `models/${model.id}`,
        displayName: model.id,
        supportedGenerationMethods: ['generateContent'],
        inputTokenLimit: model.context_window ?? undefined,
        outputTokenLimit: model.max_output ?? undefined,
        thinking: model.efforts.length > 0 || model.budget !== null,
        ...model.supports,
        ...details(model),
      })),
    };
  }
  // OpenAI and Anthropic share this path, so each entry has the fields of both.
  const data = models.map((model) => ({
    id: model.id,
    object: 'model',
    type: 'model',
    display_name: model.id,
    owned_by: model.provider,
    created: 0,
    created_at: new Date(0).toISOString(),
    ...model.supports,
    ...details(model),
  }));
  return { object: 'list', data, has_more: false, first_id: data[0]?.id ?? null, last_id: data.at(-1)?.id ?? null };
}
