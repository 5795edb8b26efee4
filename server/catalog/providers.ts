import type { Config } from '../config/schema.js';
import { UserError } from '../support/errors.js';
import { lookUp } from '../support/json.js';

export interface Provider {
  name: string;
  /** The built-in provider whose dialect and prices apply, or `custom`. */
  kind: string;
  /** The origin, and any path prefix. */
  url: string;
  /** Whether the user set `url`. */
  moved: boolean;
  /** What an SDK expects after the origin in its base URL. */
  sdkPath: string;
  /** What comes before `/chat/completions`. */
  chatPath: string;
  keyVariables: string[];
  /** The provider's id in the price list. */
  priceList?: string;
  /** It runs on the user's machine: no key and no bill. */
  local: boolean;
}

interface Row {
  url?: string;
  /** Defaults to `/v1`. */
  sdkPath?: string;
  /** Defaults to `sdkPath`. */
  chatPath?: string;
  /** The vendor's usual variables, tried after `<NAME>_API_KEY`. */
  keys?: string[];
  prices?: string;
  local?: boolean;
}

const BUILT_IN: Record<string, Row> = {
  openai: { url: 'https://api.openai.com', prices: 'openai' },
  anthropic: { url: 'https://api.anthropic.com', sdkPath: '', chatPath: '/v1', prices: 'anthropic' },
  gemini: {
    url: 'https://generativelanguage.googleapis.com',
    sdkPath: '',
    chatPath: '/v1beta/openai',
    keys: ['GOOGLE_API_KEY', 'GOOGLE_GENERATIVE_AI_API_KEY'],
    prices: 'google',
  },
  vertex: { url: 'https://aiplatform.googleapis.com', sdkPath: '', keys: ['GOOGLE_CLOUD_API_KEY'], prices: 'google' },
  bedrock: {
    url: 'https://bedrock-runtime.us-east-1.amazonaws.com',
    sdkPath: '',
    chatPath: '/openai/v1',
    keys: ['AWS_BEARER_TOKEN_BEDROCK'],
    prices: 'aws',
  },
  azure: { sdkPath: '/openai/v1', keys: ['AZURE_OPENAI_API_KEY'], prices: 'azure' },
  openrouter: { url: 'https://openrouter.ai', sdkPath: '/api/v1', prices: 'openrouter' },
  deepseek: { url: 'https://api.deepseek.com', sdkPath: '', prices: 'deepseek' },
  groq: { url: 'https://api.groq.com', sdkPath: '/openai/v1', prices: 'groq' },
  mistral: { url: 'https://api.mistral.ai', prices: 'mistral' },
  xai: { url: 'https://api.x.ai', prices: 'x-ai' },
  cohere: {
    url: 'https://api.cohere.com',
    sdkPath: '',
    chatPath: '/compatibility/v1',
    keys: ['CO_API_KEY'],
    prices: 'cohere',
  },
  cerebras: { url: 'https://api.cerebras.ai', prices: 'cerebras' },
  zai: { url: 'https://api.z.ai', sdkPath: '/api/paas/v4', prices: 'zai' },
  dashscope: { url: 'https://dashscope-intl.aliyuncs.com', sdkPath: '/compatible-mode/v1' },
  moonshot: { url: 'https://api.moonshot.ai', prices: 'moonshotai' },
  volcengine: { url: 'https://ark.cn-beijing.volces.com', sdkPath: '/api/v3', keys: ['ARK_API_KEY'] },
  minimax: { url: 'https://api.minimax.io', prices: 'minimax' },
  novita: { url: 'https://api.novita.ai', sdkPath: '/v3/openai', prices: 'novita' },
  together: { url: 'https://api.together.xyz', prices: 'together' },
  perplexity: { url: 'https://api.perplexity.ai', sdkPath: '', prices: 'perplexity' },
  chatgpt: { url: 'https://chatgpt.com', sdkPath: '/backend-api/codex', prices: 'openai' },
  ollama: { url: 'http://127.0.0.1:11434', sdkPath: '', chatPath: '/v1', local: true },
  lmstudio: { url: 'http://127.0.0.1:1234', local: true },
};

export type Providers = ReadonlyMap<string, Provider>;

/** What is known of a provider by name, whether or not it has an address today. */
export function describeProvider(name: string, config: Config): Provider {
  const set = lookUp(config.providers, name);
  const kind = set?.like ?? (lookUp(BUILT_IN, name) ? name : 'custom');
  const row = lookUp(BUILT_IN, kind) ?? {};
  const url = set?.url ?? row.url ?? '';
  // A URL that already ends in a version needs no other.
  const versioned = kind === 'custom' && /\/v\d\w*(\/openai)?$/.test(url);
  const sdkPath = versioned ? '' : (row.sdkPath ?? '/v1');
  const ownVariable = `${name.toUpperCase().replaceAll('-', '_')}_API_KEY`;
  return {
    name,
    kind,
    url,
    sdkPath,
    moved: set?.url !== undefined,
    chatPath: row.chatPath ?? sdkPath,
    keyVariables: set?.key_env ? [set.key_env] : [ownVariable, ...(kind === name ? (row.keys ?? []) : [])],
    priceList: row.prices,
    local: set?.local ?? (row.local === true && !/\/\/ollama\.com/.test(url)),
  };
}

export function listProviders(config: Config): Providers {
  const providers = new Map<string, Provider>();
  for (const name of new Set([...Object.keys(BUILT_IN), ...Object.keys(config.providers)])) {
    const provider = describeProvider(name, config);
    const set = lookUp(config.providers, name);
    if (set?.like && !lookUp(BUILT_IN, set.like)) {
      throw new UserError(`Config: providers.${name}.like must be one of ${Object.keys(BUILT_IN).join(', ')}.`);
    }
    if (provider.url) providers.set(name, provider);
    else if (set) throw new UserError(`Config: providers.${name}.url is missing.`);
  }
  return providers;
}

export function unknownProvider(name: string, providers: Providers, status = 404, hint = ''): UserError {
  const advice = `${hint ? `${hint} Otherwise add` : 'Add'} it with --upstream ${/^[\w-]+$/.test(name) ? name : 'name'}=https://…`;
  return new UserError(
    `Unknown provider "${name}". Known: ${[...providers.keys()].join(', ')}. ${advice}`,
    'unknown_provider',
    status,
  );
}

/** The provider that an address belongs to, and the path below it. */
export function providerAt(url: URL, providers: Providers): { name: string; path: string } | undefined {
  const path = url.pathname + url.search;
  if (/aiplatform\.(\w+\.rep\.)?googleapis\.com$/.test(url.hostname)) return { name: 'vertex', path };
  if (/^bedrock-(runtime|mantle)\./.test(url.hostname)) return { name: 'bedrock', path };
  if (url.hostname.endsWith('.openai.azure.com')) return { name: 'azure', path };
  const whole = url.origin + path;
  const provider = [...providers.values()].find((candidate) => whole.startsWith(`${candidate.url}/`));
  return provider && { name: provider.name, path: whole.slice(provider.url.length) };
}
