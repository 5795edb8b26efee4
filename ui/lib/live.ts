/** One connection to the server's events, shared by every view. */
import { useEffect, useState } from 'preact/hooks';
import type { LiveView } from '../../server/api/views';
import type { Services } from '../../server/app/services';
import type { Summary } from '../../server/record/types';
import { api } from './api';
import { inTeam } from './router';
import { sharedFile } from './shared-file';

interface Events {
  calls: Summary[];
  /** Anything may have changed: calls were deleted, or events were missed. */
  changed: { what: string };
  health: Services['health'] | 'offline';
}

const LIVE_POLL_MS = 100;
const TEAM_POLL_MS = 3000;
const hub = new EventTarget();
let source: EventSource | undefined;

const emit = (name: keyof Events, detail?: unknown) => hub.dispatchEvent(new CustomEvent(name, { detail }));

/** A browser allows six connections to a host, so a hidden tab gives its own up. */
function connect(): void {
  source?.close();
  if (document.hidden || sharedFile) return;
  source = new EventSource('/api/events');
  for (const name of ['calls', 'changed', 'health'] as const)
    source.addEventListener(name, ({ data }) => emit(name, JSON.parse(data)));
  source.onopen = () => emit('calls', []);
  source.onerror = () => emit('health', 'offline');
}

document.addEventListener('visibilitychange', connect);

export function useEvent<Name extends keyof Events>(name: Name, handle: (data: Events[Name]) => void): void {
  useEffect(() => {
    if (!source) connect();
    const listener = (event: Event) => handle((event as CustomEvent).detail);
    hub.addEventListener(name, listener);
    return () => hub.removeEventListener(name, listener);
  }, []);
}

/** A number that rises when the log changes, at most once in `gapMs`. Nothing says when the team's does, so that is polled. */
export function useLogVersion(gapMs: number): number {
  const [version, setVersion] = useState(0);
  const [pace] = useState({ due: false, lastAt: 0 });
  const bump = () => {
    if (pace.due || inTeam()) return;
    pace.due = true;
    setTimeout(
      () => {
        Object.assign(pace, { due: false, lastAt: Date.now() });
        setVersion((last) => last + 1);
      },
      Math.max(0, pace.lastAt + gapMs - Date.now()),
    );
  };
  useEvent('calls', bump);
  useEvent('changed', bump);
  useEffect(() => {
    const poll = () => document.hidden || setVersion((last) => last + 1);
    const timer = inTeam() ? setInterval(poll, Math.max(TEAM_POLL_MS, 10 * gapMs)) : undefined;
    return () => clearInterval(timer);
  }, []);
  return version;
}

export function useHealth(): Events['health'] | undefined {
  const [health, setHealth] = useState<Events['health']>();
  useEvent('health', setHealth);
  return health;
}

/** The reply of an open call, as it arrives. */
export function useLiveParts(id: string | undefined): LiveView['parts'] | undefined {
  const [live, setLive] = useState<{ id: string; parts: LiveView['parts'] }>();
  useEffect(() => {
    let watching = true;
    (async () => {
      while (id && watching) {
        const began = Date.now();
        const view = await api<LiveView>(`/api/records/${id}/live`).catch(() => undefined);
        if (!view?.open) return;
        if (watching) setLive({ id, parts: view.parts });
        await new Promise((resolve) => setTimeout(resolve, Math.max(LIVE_POLL_MS, 4 * (Date.now() - began))));
      }
    })();
    return () => {
      watching = false;
    };
  }, [id]);
  return id && live?.id === id ? live.parts : undefined;
}
