/** What a call by HTTP and one by WebSocket share before they are sent. */
import { errorInShape, refusalAnswer } from '../limits/error-shapes.js';
import type { Admission } from '../limits/limits.js';
import type { Headers } from '../record/types.js';
import { type CallStart, Tap } from '../recorder/tap.js';
import type { ProxyContext, Route } from './context.js';
import type { LocalAnswer } from './relay.js';

export function startTap({ recorder }: ProxyContext, route: Route, method: string, headers: Headers): Tap {
  const { provider, path, baseUrl, run, upstream, keyId } = route;
  const start: CallStart = {
    provider: provider.name,
    method,
    path: path || '/',
    headers,
    baseUrl,
    run: run?.id,
    upstream,
    keyId,
  };
  return route.aside ? Tap.unrecorded(start) : recorder.start(start);
}

export function admit(
  { limits }: ProxyContext,
  { run, keyId, aside, misdirected }: Route,
  headers: Headers,
  onlyLooking?: boolean,
): Promise<Admission> | undefined {
  return aside || misdirected ? undefined : limits.admit({ scope: 'providers', headers, run, keyId, onlyLooking });
}

/** The answer to a call that is not to be sent. */
export function refusalOf({ path, misdirected }: Route, admission: Admission | undefined): LocalAnswer | undefined {
  if (!misdirected) return admission?.refusal && refusalAnswer(path, admission.refusal);
  const failure = { type: 'misdirected_key', message: misdirected };
  return { status: 400, body: errorInShape(path, failure, 400).body, failure };
}
