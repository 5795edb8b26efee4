/** The hosts whose traffic a capture opens. */
import { BUILT_IN_HOSTS, type HostPattern, patternOf } from '../catalog/provider-hosts.js';
import { BUILT_IN } from '../catalog/provider-rows.js';
import type { Config } from '../config/schema.js';
import { authorityOf, canonical } from '../support/hosts.js';
import { lookUp } from '../support/json.js';
import type { Setting } from './settings.js';

const BASE_URL_NAME = /^(\w+?)_(API_BASE_URL|BASE_URL|API_BASE|API_URL|API_HOST|HOST|ENDPOINT|URL)$/;

/** What may come before such an ending, beside a built-in provider's name, and whose it is. */
const PREFIXES: Record<string, string | null> = {
  AZURE_OPENAI: 'azure',
  AZURE_AI: 'azure',
  ANTHROPIC_FOUNDRY: 'azure',
  ANTHROPIC_BEDROCK: 'bedrock',
  ANTHROPIC_VERTEX: 'vertex',
  GOOGLE_VERTEX: 'vertex',
  GOOGLE_GEMINI: 'gemini',
  CODE_ASSIST: 'gemini',
  CODEX: 'openai',
  AIDER_OPENAI: 'openai',
  CO: 'cohere',
  LM_STUDIO: 'lmstudio',
  AI_GATEWAY: null,
  COPILOT_PROVIDER: null,
  LITELLM: null,
  LITELLM_PROXY: null,
  LLM: null,
  VLLM: null,
  HOSTED_VLLM: null,
};

/** The provider that a variable is the base URL of: null for any, undefined if it is no such variable. */
function providerOf(name: string): string | null | undefined {
  if (name === 'AWS_ENDPOINT_URL_BEDROCK_RUNTIME') return 'bedrock';
  const prefix = BASE_URL_NAME.exec(name)?.[1] ?? '';
  // VERCEL_URL is an app's own address.
  const isBuiltIn = lookUp(BUILT_IN, prefix.toLowerCase()) && prefix !== 'VERCEL';
  return isBuiltIn ? prefix.toLowerCase() : lookUp(PREFIXES, prefix);
}

export interface BaseUrl {
  name: string;
  url: URL;
  provider: string | null;
}

export function baseUrlsIn(settings: Setting[]): BaseUrl[] {
  return settings.flatMap(({ name, value }) => {
    const provider = providerOf(name);
    if (provider === undefined) return [];
    // OLLAMA_HOST is usually a bare host.
    const bare = provider === 'ollama' ? `http://${value}${/:\d+/.test(value) ? '' : ':11434'}` : `https://${value}`;
    const given = /^\w+:\/\//.test(value) ? value.replace(/^ws/, 'http') : bare;
    return /^https?:\/\/[\w.:@[\]-]+(\/|$)/i.test(given) && URL.canParse(given)
      ? [{ name, url: new URL(given), provider }]
      : [];
  });
}

export const providersByHost = (baseUrls: BaseUrl[]): Record<string, string> =>
  Object.fromEntries(
    baseUrls
      .toReversed()
      .flatMap(({ url, provider }) => (provider ? [[authorityOf(new URL(canonical(url.origin))), provider]] : [])),
  );

export function modelHosts(config: Config, baseUrls: BaseUrl[], also: HostPattern[]): HostPattern[] {
  const configured = [...Object.values(config.providers), ...Object.values(config.gateway.channels).flat()].flatMap(
    ({ url }) => (url ? [new URL(url)] : []),
  );
  return [...BUILT_IN_HOSTS, ...[...configured, ...baseUrls.map(({ url }) => url)].map(patternOf), ...also];
}
