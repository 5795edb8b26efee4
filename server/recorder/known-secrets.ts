/** Every secret that Tapline itself knows, as one pattern, so that a body is looked through once. */
import { listProviders } from '../catalog/providers.js';
import type { Config } from '../config/schema.js';
import { echoesOf, isSecretName } from '../record/redact.js';
import type { Headers } from '../record/types.js';

const TAPLINE_KEY = 'tapline_[0-9a-f]{48}';
const KEY_HEADERS = ['authorization', 'x-api-key', 'x-goog-api-key', 'api-key'];
/** Each new one means compiling the pattern again. */
const MOST_LEARNED = 100;

/** A large body is read in windows, since one large string costs more to make than to search. */
const WINDOW = 60_000;
const LONGEST_SECRET = 4000;

const learned = new Set<string>();
let current: { config: Config; size: number; pattern: RegExp } | undefined;

/** Remembers the key that a call came with, since a later prompt may quote it. */
export function learnSecrets(headers: Headers): void {
  for (const key of echoesOf(KEY_HEADERS.flatMap((name) => headers[name] ?? [])))
    if (learned.size < MOST_LEARNED && !key.includes(' ') && key.length < 500) learned.add(key);
}

/** Keys that the user gave Tapline are always kept, however many were learned. */
export function keepSecrets(keys: string[]): void {
  for (const key of echoesOf(keys)) learned.add(key);
}

function inConfig(config: Config): string[] {
  const channels = Object.values(config.gateway.channels).flat();
  const variables = [
    ...[...listProviders(config).values()].flatMap(({ keyVariables }) => keyVariables),
    ...channels.flatMap(({ key_env }) => key_env ?? []),
    config.admin_token_env,
    config.team?.password_env ?? '',
    'AWS_SECRET_ACCESS_KEY',
    'AWS_SESSION_TOKEN',
  ];
  const headers = channels.flatMap(({ headers }) => Object.entries(headers ?? {}));
  return echoesOf([
    ...variables.flatMap((name) => process.env[name]?.trim() ?? []),
    ...headers.flatMap(([name, value]) => (isSecretName(name) ? [value] : [])),
  ]);
}

/** As it may be written in JSON or a URL. */
const spellings = (secret: string) =>
  secret.replace(/[^\w-]/g, (sign) => {
    const code = sign.charCodeAt(0).toString(16).toUpperCase();
    return `(?:\\\\?\\u${code.padStart(4, '0')}|%${code})`;
  });

/** The secrets in some texts, each as it is spelled there. */
export function knownSecretsIn(config: Config, texts: (string | Buffer)[]): string[] {
  if (current?.config !== config || current.size !== learned.size) {
    const secrets = [...new Set([...inConfig(config), ...learned])].sort((a, b) => b.length - a.length);
    current = {
      config,
      size: learned.size,
      pattern: new RegExp([TAPLINE_KEY, ...secrets.map(spellings)].join('|'), 'g'),
    };
  }
  const { pattern } = current;
  const found = new Set<string>();
  const look = (text: string) => {
    for (const secret of text.match(pattern) ?? []) found.add(secret);
  };
  for (const text of texts) {
    if (typeof text === 'string') look(text);
    else
      for (let at = 0; at < text.length; at += WINDOW) look(text.toString('latin1', at, at + WINDOW + LONGEST_SECRET));
  }
  return [...found];
}
