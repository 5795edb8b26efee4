import { useEffect, useRef, useState } from 'preact/hooks';
import { answerFromFile, sharedFile } from './shared-file';

const NOT_ANSWERING = 'Tapline is not answering. Check that it is running.';
const RETRY_MS = 2000;

export async function send(path: string, method = 'GET', body?: unknown, signal?: AbortSignal): Promise<Response> {
  if (sharedFile) return answerFromFile(sharedFile, method === 'GET' ? path : '');
  const response = await fetch(path, {
    method,
    signal,
    body: body === undefined ? undefined : JSON.stringify(body),
  }).catch(() => {
    throw new Error(NOT_ANSWERING);
  });
  if (response.ok) return response;
  const failure = await response.json().catch(() => undefined);
  throw new Error(failure?.error?.message ?? `Tapline answered ${response.status}.`);
}

export const api = async <Answer>(...request: Parameters<typeof send>): Promise<Answer> =>
  (await send(...request)).json();

export const messageOf = (error: unknown): string => (error instanceof Error ? error.message : String(error));

export interface Loaded<Data> {
  data?: Data;
  error?: string;
}

/**
 * Loads a route, and again when `version` changes. The last answer stays in view meanwhile, and a slow
 * answer is waited for, so a busy log cannot starve the page. With a `body`, the route is posted to.
 */
export function useJson<Data>(path: string | undefined, version: unknown = 0, body?: unknown): Loaded<Data> {
  const [loaded, setLoaded] = useState<Loaded<Data>>({});
  const wanted = path && path + (JSON.stringify(body) ?? '');
  const flight = useRef({ wanted, busy: false, again: false });
  const [retries, setRetries] = useState(0);
  useEffect(() => {
    const timer = loaded.error === NOT_ANSWERING ? setTimeout(() => setRetries(retries + 1), RETRY_MS) : undefined;
    return () => clearTimeout(timer);
  }, [loaded]);
  useEffect(() => {
    if (flight.current.wanted !== wanted) flight.current = { wanted, busy: false, again: false };
    const mine = flight.current;
    mine.again = true;
    if (!path || mine.busy) return;
    mine.busy = true;
    (async () => {
      while (mine.again && flight.current === mine) {
        mine.again = false;
        const result = await api<Data>(path, body ? 'POST' : 'GET', body).then(
          (data) => ({ data }),
          (error) => ({ error: messageOf(error) }),
        );
        if (flight.current === mine) setLoaded(result);
      }
      mine.busy = false;
    })();
  }, [wanted, version, retries]);
  return path ? loaded : {};
}
