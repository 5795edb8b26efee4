/** Sends one attempt of a gateway call, as its channel wants it. */
import type { Admission } from '../limits/limits.js';
import type { ProxyContext } from '../proxy/context.js';
import type { Credential } from '../proxy/credentials.js';
import { type OwnCall, startOwnCall } from '../proxy/own-call.js';
import { echoesOf } from '../record/redact.js';
import type { Change } from '../translate/changes.js';
import type { Caller } from './caller.js';
import type { Choice } from './router.js';

const LABEL = /^(x-tapline-(?!key)|helicone-(user-id|session-id|property-)|x-claude-code-|session[_-]id$|traceparent$)/;

export interface Outgoing {
  /** Decides which header takes the key. */
  format: string;
  /** The model's id at the host. */
  id: string;
  path: string;
  headers?: Record<string, string>;
  body: Buffer;
  changes: Change[];
}

export interface Sent {
  call: OwnCall;
  /** The provider's key, which an error message may repeat. */
  secrets: string[];
}

/** Azure's dated APIs name the deployment in the path, except for Responses. */
function withVersion({ provider, channel }: Choice, { path, id }: Outgoing): string {
  const version = channel?.api_version;
  if (!version) return path;
  const isDated = provider.kind === 'azure' && /^\d/.test(version) && path.startsWith(`${provider.chatPath}/`);
  const rest = path.slice(provider.chatPath.length);
  const dated = rest.startsWith('/responses')
    ? `/openai${rest}`
    : `/openai/deployments/${encodeURIComponent(id)}${rest}`;
  return `${isDated ? dated : path}${path.includes('?') ? '&' : '?'}api-version=${version}`;
}

function inOwnHeader(name: string, { headers }: Credential): Record<string, string> {
  const key = Object.values(headers)[0]?.replace(/^Bearer /, '');
  return key ? { [name]: name === 'authorization' ? `Bearer ${key}` : key } : {};
}

export function sendAttempt(
  context: ProxyContext,
  caller: Caller,
  choice: Choice,
  outgoing: Outgoing,
  admission?: Admission,
): Sent {
  const { provider, model, channel } = choice;
  const { observed } = caller.tap;
  const usual = context.credentials.configured(provider, outgoing.format) ?? { headers: {} };
  const credential = channel?.auth_header ? { ...usual, headers: {} } : usual;
  const privateHeaders = { ...(channel?.auth_header && inOwnHeader(channel.auth_header, usual)), ...channel?.headers };
  const attempt = (observed.gateway?.attempts ?? 0) + 1;
  observed.gateway = { call_id: observed.id, attempts: attempt };
  Object.assign(caller.headers, {
    'x-tapline-provider': provider.name,
    'x-tapline-model': encodeURI(model.toWellFormed()),
  });
  const request = {
    method: 'POST',
    path: withVersion(choice, outgoing),
    headers: { 'content-type': 'application/json', ...outgoing.headers },
    body: outgoing.body,
    labels: Object.fromEntries(Object.entries(observed.request.headers).filter(([name]) => LABEL.test(name))),
    privateHeaders,
  };
  const gateway = { call_id: observed.id, attempt, model, channel: channel?.name ?? null, changes: outgoing.changes };
  return {
    call: startOwnCall(
      context,
      provider,
      credential,
      request,
      { gateway, run: observed.run, keyId: observed.keyId },
      admission,
    ),
    secrets: echoesOf([...Object.values(usual.headers), ...Object.values(privateHeaders)]),
  };
}
