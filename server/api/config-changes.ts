/** Lists the entries of the config file, and makes one checked change to them. */
import * as v from 'valibot';
import { BUILT_IN } from '../catalog/provider-rows.js';
import { describeProvider, listProviders } from '../catalog/providers.js';
import { editedMeanwhile, openConfig } from '../config/edit.js';
import { count, flag, oneOf, providerName, section, text } from '../config/fields.js';
import { channelName } from '../config/gateway-schema.js';
import { type ConfigSource, check } from '../config/load.js';
import type { Config } from '../config/schema.js';
import type { Credentials } from '../proxy/credentials.js';
import { MASK } from '../record/redact.js';
import { UserError } from '../support/errors.js';
import { asObject, isObject, lookUp } from '../support/json.js';
import { brokenAliases, movedKeys, strandedChannels } from './config-effects.js';
import { refuseKeys } from './refuse-keys.js';

export interface ChangeContext {
  readonly config: Config;
  readonly configPath: string;
  readonly source: ConfigSource;
  readonly credentials: Credentials;
  reloadConfig(): void;
}

const PATHS = {
  provider: ['providers'],
  channel: ['gateway', 'channels'],
  alias: ['gateway', 'aliases'],
  price: ['prices'],
};
export type Kind = keyof typeof PATHS;

export interface Entry {
  kind: Kind;
  /** For a channel, its model. */
  name: string;
  /** A channel's place in its model's list, and its own name. */
  index?: number;
  channel?: string;
  value: unknown;
}

export interface ConfigView {
  version: string;
  entries: Entry[];
  built_in: string[];
  /** The addresses that `--upstream` gave, which win over the file's. */
  upstreams: Record<string, string>;
  /** Why no key may be sent anywhere new from here, if so. */
  fixed_addresses: string | null;
}

export interface Outcome {
  saved: boolean;
  /** What must be confirmed first. */
  ask: string[];
}

const changeRequest = section({
  version: text,
  kind: oneOf(['provider', 'channel', 'alias', 'price']),
  name: v.pipe(text, v.notValues(['__proto__', 'constructor', 'prototype'], 'is a reserved name; choose another')),
  index: v.optional(count),
  action: oneOf(['add', 'change', 'remove']),
  value: v.optional(v.unknown()),
  confirmed: v.optional(flag),
});

function entriesOf({ providers, gateway, prices }: Config): Entry[] {
  const named = (kind: Kind, all: object) => Object.entries(all).map(([name, value]) => ({ kind, name, value }));
  const channels = Object.entries(gateway.channels).flatMap(([name, list]) =>
    list.map((one, index): Entry => {
      // Any header may hold a secret, whatever it is called.
      const headers = Object.fromEntries(Object.keys(one.headers).map((header) => [header, MASK]));
      return { kind: 'channel', name, index, channel: channelName(one, index), value: { ...one, headers } };
    }),
  );
  return [...named('provider', providers), ...channels, ...named('alias', gateway.aliases), ...named('price', prices)];
}

function upstreamsOf({ source, config }: ChangeContext): Record<string, string> {
  const names = (source.upstream ?? []).map((pair) => pair.replace(/=.*/, '').trim().toLowerCase());
  return Object.fromEntries(names.map((name) => [name, describeProvider(name, config).url]));
}

/** A config from the file as it would run now, under `--upstream`. */
function running(config: Config, context: ChangeContext): Config {
  const moved = Object.entries(upstreamsOf(context)).map(([name, url]) => [name, { ...config.providers[name], url }]);
  return { ...config, providers: { ...config.providers, ...Object.fromEntries(moved) } };
}

export function viewConfig(context: ChangeContext, fixed: string | null): ConfigView {
  const { version, config } = openConfig(context.configPath);
  return {
    version,
    entries: entriesOf(config),
    built_in: Object.keys(BUILT_IN),
    upstreams: upstreamsOf(context),
    fixed_addresses: fixed,
  };
}

/** A header that comes back masked keeps its value. */
function withoutMasks(value: unknown): unknown {
  if (!isObject(value) || !isObject(value.headers)) return value;
  return { ...value, headers: Object.fromEntries(Object.entries(value.headers).filter(([, one]) => one !== MASK)) };
}

/** As in the file, a bare list stands for `routes`. */
function aliasPatch(value: unknown): unknown {
  const patch = isObject(value) ? value : { routes: value };
  if ('routes' in patch && !(Array.isArray(patch.routes) && patch.routes.length))
    throw new UserError('An alias needs a list of at least one route.');
  return patch;
}

export function changeConfig(context: ChangeContext, body: unknown, fixed: string | null): Outcome {
  const { version, kind, action, index, confirmed, ...given } = check(changeRequest, body, 'The request:');
  const patch = action === 'remove' ? null : kind === 'alias' ? aliasPatch(given.value) : withoutMasks(given.value);
  refuseKeys(given.name, 'The name', context.config);
  refuseKeys(patch, '', context.config);
  const name = kind === 'provider' ? check(providerName, given.name, 'The name') : given.name;
  if (action !== 'remove' && !isObject(patch)) throw new UserError('The request: value must be a mapping.');

  const file = openConfig(context.configPath);
  if (file.version !== version) throw editedMeanwhile(context.configPath);
  const siblings = entriesOf(file.config).filter((entry) => entry.kind === kind && entry.name === name);
  const place = kind !== 'channel' ? undefined : action === 'add' ? siblings.length : index;
  const exists = siblings.some((entry) => entry.index === place);
  const isKnownAnyway = kind === 'provider' && (lookUp(BUILT_IN, name) || lookUp(upstreamsOf(context), name));
  if (action === 'add' && exists) throw new UserError(`The ${kind} ${name} is there already. Edit it instead.`);
  if (action !== 'add' && !exists && !(action === 'change' && isKnownAnyway))
    throw new UserError(`The config file has no such ${kind}: ${name}.`, 'not_found', 404);

  const draft = file.draft([...PATHS[kind], name, ...(place === undefined ? [] : [place])], patch);
  const now = entriesOf(draft.config).filter((entry) => entry.kind === kind && entry.name === name);
  if (action !== 'remove' && !isKnownAnyway && now.length < siblings.length + Number(action === 'add'))
    throw new UserError(
      `The ${kind} ${name} would be empty. Give it ${{ price: 'a rate', alias: 'a route', provider: 'a url', channel: 'a url' }[kind]}.`,
    );
  const own = asObject(patch).name;
  if (own && now.filter(({ channel }) => channel === own).length > 1)
    throw new UserError(`${name} has a channel called ${own} already.`);
  // The file must also be good at the next start, which may have no flags.
  if (kind === 'provider' && now.length && !describeProvider(name, draft.config).url)
    throw new UserError(`${name} needs a url of its own in the config file. Edit it, and give one.`);

  const [before, after] = [running(file.config, context), running(draft.config, context)];
  listProviders(after);
  // Taking a channel out renumbers the rest, but moves none of them.
  const shifts = kind === 'channel' && action === 'remove';
  const [stranded] = shifts ? [] : strandedChannels(before, after);
  if (stranded)
    throw new UserError(
      `That leaves ${stranded.label} with no address, since ${stranded.provider.name} would have none. Give the channel a url or another provider, or remove it.`,
    );
  const movedNow = shifts ? [] : movedKeys(before, after, context.credentials);
  const movedLater = kind === 'provider' ? movedKeys(file.config, draft.config, context.credentials) : [];
  const moves = [
    ...movedNow,
    ...movedLater.filter((line) => !movedNow.includes(line)).map((line) => `Once --upstream is gone: ${line}`),
  ];
  if (moves.length && fixed) throw new UserError(fixed, 'forbidden', 403);
  const ask = [...moves, ...brokenAliases(before, after)];
  if (ask.length && !confirmed) return { saved: false, ask };
  draft.save();
  context.reloadConfig();
  return { saved: true, ask: [] };
}
