/** What a call by HTTP and one by WebSocket share before they are sent. */
import { errorInShape, refusalAnswer } from '../limits/error-shapes.js';
import type { Admission } from '../limits/limits.js';
import type { Headers } from '../record/types.js';
import { type CallStart, Tap } from '../recorder/tap.js';
import type { ProxyContext, Route } from './context.js';
import type { LocalAnswer } from './relay.js';
import type { StandIn } from './stand-in.js';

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

/** Sign-ins are never saved, so they pass it by. */
export const standInFor = ({ standIns }: ProxyContext, { run, aside }: Route): StandIn | undefined =>
  run && !aside ? standIns.get(run.id) : undefined;

export function admit(
  context: ProxyContext,
  route: Route,
  headers: Headers,
  onlyLooking?: boolean,
): Promise<Admission> | undefined {
  const { run, keyId, aside, misdirected } = route;
  if (aside || misdirected || standInFor(context, route)?.offline) return undefined;
  return context.limits.admit({ scope: 'providers', headers, run, keyId, onlyLooking });
}

/** The answer to a call that is not to be sent. */
export function refusalOf({ path, misdirected }: Route, admission: Admission | undefined): LocalAnswer | undefined {
  if (!misdirected) return admission?.refusal && refusalAnswer(path, admission.refusal);
  const failure = { type: 'misdirected_key', message: misdirected };
  return { status: 400, body: errorInShape(path, failure, 400).body, failure };
}
