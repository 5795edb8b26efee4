import type { Provider } from './providers.js';

export const awsRegion = (authorization = ''): string =>
  /Credential=[^/]+\/\d+\/([a-z0-9-]+)\//.exec(authorization)?.[1] ??
  (process.env.AWS_REGION || process.env.AWS_DEFAULT_REGION || 'us-east-1');

/** Google and AWS have a host for each region or service, and the call itself says which. */
export function baseUrlFor(provider: Provider, path: string, authorization?: string): string {
  if (provider.moved) return provider.url;
  if (provider.kind === 'bedrock')
    return `https://bedrock-runtime.${provider.region ?? awsRegion(authorization)}.amazonaws.com`;
  if (provider.kind === 'gemini' && path.startsWith('/v1internal')) return 'https://cloudcode-pa.googleapis.com';
  const location = provider.kind === 'vertex' && /\/locations\/([a-z0-9-]+)\//.exec(path)?.[1];
  if (!location || location === 'global') return provider.url;
  return /^(us|eu)$/.test(location)
    ? `https://aiplatform.${location}.rep.googleapis.com`
    : `https://${location}-aiplatform.googleapis.com`;
}

/** The prefix of the inference profiles in the AWS region. */
export function awsGeography(region = awsRegion()): string {
  const [, area = 'us'] = /^(us-gov|eu|ap)-/.exec(region) ?? [];
  return area === 'ap' ? 'apac' : area;
}
