import type { IncomingHttpHeaders } from 'node:http';
import type { Provider } from '../catalog/providers.js';
import { UserError } from '../support/errors.js';
import { type AwsKeys, awsKeys } from './sigv4.js';

const KEY_HEADERS = ['authorization', 'x-api-key', 'api-key', 'x-goog-api-key'];
/** Headers that say which account a credential is to be used for. */
const ACCOUNT_HEADERS = ['openai-organization', 'openai-project', 'chatgpt-account-id', 'x-goog-user-project'];
/** A Claude subscription's token is refused without this flag. */
const OAUTH_BETA = /\boauth-[\w-]+/;

export interface Credential {
  headers: Record<string, string>;
  /** Set when the request is to be signed. */
  aws?: AwsKeys;
}

export type KeySource = 'environment' | 'pasted' | 'traffic' | 'not needed' | null;

function keyHeaders({ kind }: Provider, format: string, key: string): Record<string, string> {
  if (format === 'anthropic' && !/^(vertex|bedrock|openrouter)$/.test(kind)) return { 'x-api-key': key };
  if (kind === 'azure') return { 'api-key': key };
  const isGoogleKey = (kind === 'gemini' && format !== 'openai-chat') || (kind === 'vertex' && format !== 'anthropic');
  return isGoogleKey && !key.startsWith('ya29.') ? { 'x-goog-api-key': key } : { authorization: `Bearer ${key}` };
}

/** A provider that is moved to another address leaves its keys behind. */
const placeOf = ({ name, url }: Provider) => `${name} ${url}`;

/** The keys for calls that Tapline makes itself. Each is only ever given for its own provider. */
export class Credentials {
  /** By provider name and address, in memory only. */
  private readonly seen = new Map<string, { headers: IncomingHttpHeaders; path: string }>();
  private readonly pasted = new Map<string, string>();

  constructor(
    readonly environment: NodeJS.ProcessEnv,
    private readonly remembers: boolean,
  ) {}

  remember(provider: Provider, headers: IncomingHttpHeaders, path: string): void {
    if (!this.remembers || headers.authorization?.startsWith('AWS4')) return;
    if (KEY_HEADERS.some((header) => headers[header]) || /[?&]key=/.test(path))
      this.seen.set(placeOf(provider), { headers, path });
  }

  paste(provider: Provider, key: string): void {
    this.pasted.set(placeOf(provider), key);
  }

  forget(provider: Provider): void {
    this.pasted.delete(placeOf(provider));
  }

  /** From the environment alone. */
  configured(provider: Provider, format: string): Credential | undefined {
    const key = provider.keyVariables.map((name) => this.environment[name]?.trim()).find(Boolean);
    if (key) return { headers: keyHeaders(provider, format, key) };
    const aws = provider.kind === 'bedrock' ? awsKeys(this.environment) : undefined;
    return aws || provider.local ? { headers: {}, aws: aws && { ...aws, region: provider.region } } : undefined;
  }

  /** From the environment, else as pasted, else as last seen in traffic. */
  find(provider: Provider, format: string): Credential | undefined {
    const configured = this.configured(provider, format);
    if (this.sourceOf(provider) === 'environment') return configured;
    const pasted = this.pasted.get(placeOf(provider));
    if (pasted) return { headers: keyHeaders(provider, format, pasted) };
    const last = this.seen.get(placeOf(provider));
    if (!last) return configured;
    const pick = (names: string[]) =>
      Object.fromEntries(
        names.flatMap((name) => (typeof last.headers[name] === 'string' ? [[name, last.headers[name]]] : [])),
      );
    const inQuery = new URLSearchParams(last.path.split('?')[1]).get('key');
    const beta = OAUTH_BETA.exec(String(last.headers['anthropic-beta']))?.[0];
    return {
      headers: {
        ...(inQuery && keyHeaders(provider, format, inQuery)),
        ...pick([...KEY_HEADERS, ...ACCOUNT_HEADERS]),
        ...(beta && { 'anthropic-beta': beta }),
      },
    };
  }

  sourceOf(provider: Provider): KeySource {
    const configured = this.configured(provider, '');
    if (configured && (configured.aws || Object.keys(configured.headers).length)) return 'environment';
    if (this.pasted.has(placeOf(provider))) return 'pasted';
    return this.seen.has(placeOf(provider)) ? 'traffic' : configured ? 'not needed' : null;
  }

  /** Vertex's `projects/…/locations/…`, from Google's usual variables or from traffic. */
  projectOf(provider: Provider): string | undefined {
    if (provider.kind !== 'vertex') return undefined;
    const { GOOGLE_CLOUD_PROJECT: project, GOOGLE_CLOUD_LOCATION: location } = this.environment;
    return project
      ? `projects/${project}/locations/${location || 'global'}`
      : projectIn(this.seen.get(placeOf(provider))?.path);
  }
}

export const projectIn = (path = ''): string | undefined => /projects\/[^/]+\/locations\/[^/]+/.exec(path)?.[0];

export const keyAdvice = ({ keyVariables, kind }: Provider): string =>
  `set ${keyVariables[0]}${kind === 'bedrock' ? ', or AWS_ACCESS_KEY_ID and AWS_SECRET_ACCESS_KEY' : ''}`;

export const missingKey = (provider: Provider): UserError =>
  new UserError(
    `There is no key for ${provider.name}. Where Tapline runs, ${keyAdvice(provider)}. If it needs none, give it local: true in the config.`,
    'missing_key',
    422,
  );
