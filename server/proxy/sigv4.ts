import aws4 from 'aws4';
import { awsRegion } from '../catalog/regions.js';
import { headerMap, withoutHeaders } from './headers.js';
import type { UpstreamRequest } from './upstream-call.js';

export type AwsKeys = Required<Pick<aws4.Credentials, 'accessKeyId' | 'secretAccessKey'>> & {
  sessionToken?: string;
  region?: string;
};

const SIGNING_HEADER = /^(authorization|x-amz-date|x-amz-security-token|x-amz-content-sha256)$/i;

/** Only the environment is read: no profile file, and no metadata service. */
export function awsKeys({
  AWS_ACCESS_KEY_ID: accessKeyId,
  AWS_SECRET_ACCESS_KEY: secretAccessKey,
  AWS_SESSION_TOKEN: sessionToken,
}: NodeJS.ProcessEnv): AwsKeys | undefined {
  return accessKeyId && secretAccessKey
    ? { accessKeyId, secretAccessKey, sessionToken: sessionToken || undefined }
    : undefined;
}

/** The request's headers, signed for the host that it really goes to. Any earlier signature is replaced. */
export function signedHeaders(
  { baseUrl, path, method, headers }: UpstreamRequest,
  body: Buffer | undefined,
  keys: AwsKeys,
): string[] {
  const { host, pathname } = new URL(baseUrl);
  const named = headerMap(headers);
  const earlier = String(named.authorization ?? '');
  const covered: Record<string, string> = { 'X-Amz-Date': new Date().toISOString().replace(/[-:]|\.\d+/g, '') };
  if (keys.sessionToken) covered['X-Amz-Security-Token'] = keys.sessionToken;
  const alsoCovered = Object.entries(named).filter(
    ([name]) => /^(content-type|x-amz)/.test(name) && !SIGNING_HEADER.test(name),
  );
  const { headers: signed } = aws4.sign(
    {
      host,
      method,
      body,
      path: pathname.replace(/\/$/, '') + path,
      service: /\/([\w-]+)\/aws4_request/.exec(earlier)?.[1] ?? 'bedrock',
      region: /\.([a-z]{2}(?:-[a-z]+)+-\d)\./.exec(host)?.[1] ?? keys.region ?? awsRegion(earlier),
      headers: { ...Object.fromEntries(alsoCovered), ...covered, Host: host },
      doNotModifyHeaders: true,
    } as aws4.Request,
    keys,
  );
  const kept = withoutHeaders(headers, (name) => SIGNING_HEADER.test(name));
  return [...kept, ...Object.entries(covered).flat(), 'Authorization', String(signed?.Authorization)];
}
