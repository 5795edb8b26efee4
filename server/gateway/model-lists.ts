import { describeModel, type KnownModel, modelNames } from '../catalog/known-models.js';
import type { Providers } from '../catalog/providers.js';
import type { Credentials } from '../proxy/credentials.js';
import type { JsonObject } from '../support/json.js';
import type { Router } from './router.js';

type Listed = KnownModel & { id: string };

/** Aliases and channel models, as their first choice; then each model of each provider that has a key. */
function reachable(router: Router, providers: Providers, credentials: Credentials): Listed[] {
  const { config, prices } = router;
  const named = Object.keys({ ...config.gateway.aliases, ...config.gateway.channels }).flatMap((id) => {
    try {
      return router
        .route([id])
        .slice(0, 1)
        .map(({ provider, model, channel }) => {
          const known = describeModel(provider, model, config, prices);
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
  const keyed = [...providers.values()].filter((provider) => credentials.configured(provider, ''));
  return [
    ...named,
    ...keyed.flatMap((provider) =>
      modelNames(provider, config).map((model) => ({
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
): JsonObject {
  const models = reachable(router, providers, credentials);
  if (asGoogle) {
    return {
      models: models.map((model) => ({
        name: `models/${model.id}`,
        displayName: model.id,
        supportedGenerationMethods: ['generateContent'],
        inputTokenLimit: model.context_window ?? undefined,
        outputTokenLimit: model.max_output ?? undefined,
        thinking: model.efforts.length > 0 || model.budget !== null,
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
    ...details(model),
  }));
  return { object: 'list', data, has_more: false, first_id: data[0]?.id ?? null, last_id: data.at(-1)?.id ?? null };
}
