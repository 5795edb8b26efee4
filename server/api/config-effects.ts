/** What a change to the config would do beyond its own entry, in words for whoever must agree to it. */

import { BUILT_IN } from '../catalog/provider-rows.js';
import { describeProvider, type Provider } from '../catalog/providers.js';
import { switchedOn } from '../config/fields.js';
import type { Config } from '../config/schema.js';
import { type Choice, channelChoices } from '../gateway/router.js';
import type { Credentials } from '../proxy/credentials.js';
import { lookUp } from '../support/json.js';

interface Place extends Pick<Choice, 'provider' | 'channel'> {
  id: string;
  label: string;
}

function placesIn(config: Config): Place[] {
  const names = new Set([...Object.keys(BUILT_IN), ...Object.keys(config.providers)]);
  return [
    ...[...names].map((name) => ({ id: name, label: name, provider: describeProvider(name, config) })),
    ...Object.keys(config.gateway.channels).flatMap((model) =>
      channelChoices(model, config).map(({ provider, channel }, index) => ({
        id: `${model} ${index}`,
        label: `the channel ${channel?.name} of ${model}`,
        provider,
        channel,
      })),
    ),
  ];
}

const addressOf = ({ provider, channel }: Place) =>
  provider.url + (channel?.aws_region ? `, in the region ${channel.aws_region}` : '');

/** A local provider needs no key, but is sent one if its variable is set. */
function keyOf(provider: Provider, credentials: Credentials): string {
  const set = provider.keyVariables.find((name) => credentials.environment[name]?.trim());
  if (set) return `the key in ${set}`;
  if (credentials.configured(provider, '')?.aws)
    return 'a signature by the keys in AWS_ACCESS_KEY_ID and AWS_SECRET_ACCESS_KEY';
  return provider.local
    ? `no key, unless ${provider.keyVariables[0]} is set,`
    : `the key in ${provider.keyVariables[0]} (not set now)`;
}

/** A sentence for each provider or channel that would send a key where it did not. */
export function movedKeys(before: Config, after: Config, credentials: Credentials): string[] {
  const old = placesIn(before);
  const route = (place: Place) => `${addressOf(place)} ${keyOf(place.provider, credentials)}`;
  return placesIn(after).flatMap((place) => {
    const was = old.find(({ id }) => id === place.id);
    if (!place.provider.url || (was ? [was] : old).some((one) => route(one) === route(place))) return [];
    const headers = Object.keys(place.channel?.headers ?? {});
    const others = place.channel
      ? headers.length > 0 && ` Its headers would go too: ${headers.join(', ')}.`
      : ` Calls under /${place.id} would go there with their callers' own keys.`;
    return `For ${place.label}, Tapline would send ${keyOf(place.provider, credentials)} to ${addressOf(place)}.${others || ''}`;
  });
}

/** The channels that a change leaves with no address. */
export function strandedChannels(before: Config, after: Config): Place[] {
  const stranded = (config: Config) => placesIn(config).filter(({ channel, provider }) => channel && !provider.url);
  const old = stranded(before);
  return stranded(after).filter(({ id }) => !old.some((one) => one.id === id));
}

/** A sentence for each alias that names something which would be gone. */
export function brokenAliases(before: Config, after: Config): string[] {
  const namesIn = (config: Config) => [
    ...Object.keys({ ...switchedOn(config.gateway.aliases), ...config.gateway.channels }),
    ...placesIn(config).flatMap(({ channel, provider }) => channel?.name ?? (provider.url ? provider.name : [])),
  ];
  const kept = new Set(namesIn(after));
  const gone = new Set(namesIn(before).filter((name) => !kept.has(name)));
  return Object.entries(switchedOn(after.gateway.aliases)).flatMap(([alias, { routes }]) => {
    const named = routes
      .flatMap((list) => list.split(','))
      .map((route) => route.trim().replace(/^!|:thinking$/g, ''))
      .flatMap((route) => [
        route,
        ...route
          .toLowerCase()
          .split('/')
          .filter((piece) => lookUp(before.providers, piece)),
      ])
      .find((name) => gone.has(name));
    return named ? `The alias ${alias} still names ${named}, which would be gone.` : [];
  });
}
