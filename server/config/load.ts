import { existsSync, statSync } from 'node:fs';
import { createRequire } from 'node:module';
import { homedir } from 'node:os';
import { isAbsolute, join, resolve } from 'node:path';
import * as v from 'valibot';
import { UserError } from '../support/errors.js';
import { readTextFile } from '../support/text-file.js';
import { baseUrl, providerName } from './fields.js';
import { type Config, configSchema } from './schema.js';

export interface ConfigSource {
  data?: string;
  config?: string;
  /** `name=url` pairs, which win over the file. */
  upstream?: string[];
}

export function dataFolder(given?: string): string {
  if (given) return resolve(given);
  const { LOCALAPPDATA, XDG_DATA_HOME } = process.env;
  if (process.platform === 'darwin') return join(homedir(), 'Library', 'Application Support', 'tapline');
  if (process.platform === 'win32') return join(LOCALAPPDATA || join(homedir(), 'AppData', 'Local'), 'tapline');
  return join(
    XDG_DATA_HOME && isAbsolute(XDG_DATA_HOME) ? XDG_DATA_HOME : join(homedir(), '.local', 'share'),
    'tapline',
  );
}

/** Never the current folder, where a cloned repository could redirect keys. */
export const configPath = (source: ConfigSource): string =>
  source.config ? resolve(source.config) : join(dataFolder(source.data), 'config.yaml');

export const savedPricesPath = (folder: string): string => join(folder, 'prices.json');

export function loadConfig(source: ConfigSource): Config {
  const path = configPath(source);
  const config = parseConfig(source.config || existsSync(path) ? parseYaml(path) : {}, path);
  const prices = savedPricesPath(dataFolder(source.data));
  if (existsSync(prices)) config.savedPrices = { path: prices, changedAt: statSync(prices).mtimeMs };
  for (const pair of source.upstream ?? []) {
    const [, name, url] = /^([^=]*)=(.*)$/.exec(pair) ?? [];
    if (url === undefined)
      throw new UserError('--upstream takes name=url, such as --upstream local=http://127.0.0.1:8000');
    const known = check(providerName, name, `--upstream: "${name}"`);
    config.providers[known] = {
      ...config.providers[known],
      url: check(baseUrl, url, `--upstream ${known}: the address`),
    };
  }
  return config;
}

export const parseConfig = (value: unknown, origin = 'config'): Config => check(configSchema, value, `${origin}:`);

/** The parsed value, or a one-line error that names the place. */
export function check<Schema extends v.GenericSchema>(
  schema: Schema,
  value: unknown,
  subject: string,
  status = 400,
): v.InferOutput<Schema> {
  const result = v.safeParse(schema, value);
  if (result.success) return result.output;
  // A misspelt key also shows up as a missing one, and the spelling is the cause.
  const issue = result.issues.find(({ expected }) => expected === 'never') ?? result.issues[0];
  throw new UserError(
    `${[subject, v.getDotPath(issue), issue.message].filter(Boolean).join(' ')}.`,
    'invalid_request',
    status,
  );
}

function parseYaml(path: string): unknown {
  // Loaded only when there is a file: most starts have none.
  const yaml: typeof import('yaml') = createRequire(import.meta.url)('yaml');
  const document = yaml.parseDocument(readTextFile(path));
  const [fault] = document.errors;
  if (fault) throw new UserError(`${path}: ${fault.message.split('\n')[0]?.replace(/:$/, '.')}`);
  try {
    return document.toJS();
  } catch {
    throw new UserError(`${path}: a value starts with "*", which YAML reads as an alias. Put it in quotes.`);
  }
}
