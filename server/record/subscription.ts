/** Calls that a monthly plan pays for. */
import { hash } from 'node:crypto';
import type { Reply } from '../formats/model.js';
import { windowsInHeaders } from '../formats/quota-windows.js';
import { headerValue, type Observed } from './exchange.js';
import type { Quota } from './types.js';

export function isPaidBySubscription({ login, path, request, response }: Observed, kind: string): boolean {
  if (
    kind === 'chatgpt' ||
    kind === 'copilot' ||
    request.headers['chatgpt-account-id'] ||
    path.startsWith('/v1internal')
  )
    return true;
  const unified = (name: string) => headerValue(response.headers, `anthropic-ratelimit-unified-${name}`);
  // Past its allowance a Claude plan goes on as extra usage, which is billed.
  if (unified('status') === 'rejected' && unified('overage-status')?.startsWith('allowed')) return false;
  // A call from before logins were noted has its token masked, but shows the flag that a login needs.
  return login ?? /\boauth-/.test(headerValue(request.headers, 'anthropic-beta') ?? '');
}

export function quotaOf({ method, request, response }: Observed, reply: Reply): Quota | null {
  // A socket's headers are those of its handshake, however long ago.
  const windows = reply.quota ?? (method === 'WS' ? [] : windowsInHeaders(response.headers));
  if (!windows.length) return null;
  const account =
    headerValue(response.headers, 'anthropic-organization-id') ?? headerValue(request.headers, 'chatgpt-account-id');
  return { account: account ? hash('sha256', account).slice(0, 6) : null, windows };
}
