/** Turns the names in a request into the places to try, in order. */
import { PriceList } from '../catalog/prices.js';
import { describeProvider, type Provider, type Providers } from '../catalog/providers.js';
import { otherModelNames } from '../catalog/supports.js';
import { switchedOn } from '../config/fields.js';
import { type Channel, channelName } from '../config/gateway-schema.js';
import type { Config } from '../config/schema.js';
import { DATA_LEVELS } from '../config/words.js';
import { type Credentials, keyAdvice } from '../proxy/credentials.js';
import { UserError } from '../support/errors.js';
import { lookUp } from '../support/json.js';
import { Lru } from '../support/lru.js';
import { type Host, hostsOf } from './hosts.js';

const MOST_NAMES = 20;
const THINKING = /:thinking$/;
/** What other gateways call some providers. */
const OTHER_NAMES: Record<string, string> = {
  google: 'gemini',
  'google-ai-studio': 'gemini',
  'x-ai': 'xai',
  mistralai: 'mistral',
  moonshotai: 'moonshot',
};

export interface Choice extends Host {
  channel?: Channel & { name: string };
  /** Its name ended in `:thinking`. */
  thinking?: boolean;
}

export interface Bounds {
  /** The highest data level. A place that has none is taken to be abroad. */
  level?: number;
  /** Only the model that is named first will do. */
  oneModel?: boolean;
}

const ownName = (model: string) => model.toLowerCase().replace(/^.*\//, '');

/** Choices with the same key share their health. */
export const healthKey = ({ provider }: Choice): string =>
  `${provider.name} ${provider.url} ${provider.keyVariables[0]} ${provider.region ?? ''}`;

export function channelChoices(model: string, config: Config): Choice[] {
  return (lookUp(config.gateway.channels, model) ?? []).map((channel, index) => {
    const usual = describeProvider(
      channel.provider ?? 'custom',
      channel.url
        ? {
            ...config,
            providers: {
              ...config.providers,
              [channel.provider ?? 'custom']: { ...lookUp(config.providers, channel.provider), url: channel.url },
            },
          }
        : config,
    );
    // A bare URL with no key variable is a server that needs no key.
    const provider: Provider = {
      ...usual,
      ...(usual.kind === 'azure' &&
        /^\d/.test(channel.api_version ?? '') && { url: usual.url.replace(/\/openai(\/v1)?$/, '') }),
      region: channel.aws_region,
      keyVariables: channel.key_env ? [channel.key_env] : usual.keyVariables,
      local: channel.key_env ? false : usual.local || !channel.provider,
    };
    return { provider, model, channel: { ...channel, name: channelName(channel, index) } };
  });
}

/** One for each config: what it remembers depends on that. */
export class Router {
  readonly prices: PriceList;
  private readonly hosts = new Lru<string, Host[]>(500);
  private readonly turns = new Map<string, number>();

  constructor(
    readonly config: Config,
    private readonly providers: Providers,
    private readonly credentials: Credentials,
  ) {
    this.prices = new PriceList(config);
  }

  route(asked: string[], { level = DATA_LEVELS.abroad, oneModel = false }: Bounds = {}): Choice[] {
    const names = asked.flatMap((name) => this.expand(name, []));
    if (names.length > MOST_NAMES) throw new UserError(`A request may name at most ${MOST_NAMES} models.`);
    const excluded = names
      .filter((name) => name.startsWith('!'))
      .map((name) => this.providerNamed(name.slice(1))?.name ?? name.slice(1));
    const choices = new Map<string, Choice>();
    const tried: string[] = [];
    let only: string | undefined;
    for (const name of names.filter((one) => !one.startsWith('!'))) {
      const found = this.resolve(name.replace(THINKING, '')).map((choice) => ({
        ...choice,
        thinking: THINKING.test(name),
      }));
      if (!found.length)
        tried.push(
          lookUp(this.config.gateway.aliases, name)?.enabled === false
            ? `the alias ${name} is switched off`
            : `no provider is known to serve ${name} (write provider/model, or give it a channel)`,
        );
      only ??= ownName(found[0]?.typed ?? found[0]?.model ?? name);
      for (const choice of found) {
        const obstacle =
          (oneModel &&
            (ownName(choice.model) !== only || this.deploysAnother(choice)) &&
            'is another model, whose vectors would not match') ||
          ((choice.channel?.data_level ?? DATA_LEVELS.abroad) > level &&
            `is above this key's data level of ${level}`) ||
          this.obstacle(choice, excluded);
        const key = `${healthKey(choice)} ${choice.model} ${choice.channel?.name}`;
        if (obstacle) tried.push(`${choice.channel?.name ?? choice.provider.name} for ${choice.model} ${obstacle}`);
        else if (!choices.has(key)) choices.set(key, choice);
      }
    }
    if (!choices.size)
      throw new UserError(`No route for ${asked.join(', ')}: ${tried.join('; ') || 'it names no model'}.`, 'no_route');
    return [...choices.values()];
  }

  /** A deployment's name is its owner's to choose, so only one that is a known model's name says what it is. */
  private deploysAnother(choice: Choice): boolean {
    const named = ({ provider, model, channel }: Choice) => {
      const name = channel?.deployment ?? model;
      return otherModelNames(provider).includes(name) ? ownName(name) : undefined;
    };
    const first = choice.channel && channelChoices(choice.model, this.config).map(named).find(Boolean);
    return Boolean(first) && (named(choice) ?? first) !== first;
  }

  private obstacle({ provider, channel }: Choice, excluded: string[]): string | undefined {
    if (excluded.includes(provider.name) || (channel && excluded.includes(channel.name))) return 'is excluded';
    // A channel that names no provider has none to be switched off with.
    const isOff = (!channel || channel.provider) && lookUp(this.config.providers, provider.name)?.enabled === false;
    if (isOff || channel?.enabled === false) return 'is switched off';
    if (!provider.url) return 'has no url';
    return this.credentials.configured(provider, '') ? undefined : `has no key (${keyAdvice(provider)})`;
  }

  /** An alias may name itself, to mean the real model of that name. */
  private expand(name: string, within: string[]): string[] {
    const alias = name.replace(THINKING, '');
    const meant = within.includes(alias) ? undefined : lookUp(switchedOn(this.config.gateway.aliases), alias)?.routes;
    const suffixed = (one: string) => (alias === name || /^!|:thinking$/.test(one) ? one : `${one}:thinking`);
    return (
      meant
        ?.flatMap((list) => list.split(','))
        .flatMap((one) => this.expand(suffixed(one.trim()), [...within, alias])) ?? [name]
    );
  }

  private providerNamed(name: string): Provider | undefined {
    return this.providers.get(name.toLowerCase()) ?? this.providers.get(lookUp(OTHER_NAMES, name.toLowerCase()) ?? '');
  }

  private resolve(name: string): Choice[] {
    const channels = this.channels(name);
    if (channels.length) return channels;
    const pieces = name.split('/');
    const [first, last] =
      pieces.length > 1 ? [this.providerNamed(pieces[0] ?? ''), this.providerNamed(pieces.at(-1) ?? '')] : [];
    // In openai/gpt-oss-120b/groq, the first piece is part of the model's own name.
    const [provider, model] =
      last && (!first || pieces.length > 2)
        ? [last, pieces.slice(0, -1).join('/')]
        : [first, pieces.slice(1).join('/')];
    if (!provider)
      return this.hosts.get(name) ?? this.hosts.set(name, hostsOf(name, this.providers, this.config, this.prices));
    const own = this.channels(model).filter((choice) => choice.provider.name === provider.name);
    return own.length ? own : model ? [{ provider, model }] : [];
  }

  /** Highest priority first. Those of equal priority take turns at being first. */
  private channels(model: string): Choice[] {
    const all = channelChoices(model, this.config);
    if (!all.length) return all;
    const turn = this.turns.get(model) ?? 0;
    this.turns.set(model, turn + 1);
    const usable = all.filter((choice) => !this.obstacle(choice, []));
    const ordered = [...new Set(usable.map(({ channel }) => channel?.priority ?? 0))]
      .sort((a, b) => b - a)
      .flatMap((priority) => {
        const equals = usable.filter(({ channel }) => channel?.priority === priority);
        return [...equals.slice(turn % equals.length), ...equals.slice(0, turn % equals.length)];
      });
    return [...ordered, ...all.filter((choice) => !usable.includes(choice))];
  }
}
