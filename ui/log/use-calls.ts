import { useEffect, useRef, useState } from 'preact/hooks';
import type { Page } from '../../server/store/list-calls';
import { api, useJson } from '../lib/api';
import { useEvent, useLogVersion } from '../lib/live';
import { inTeam, link } from '../lib/router';

/** Puts a fresh first page before the later ones already loaded, if the two still meet. */
function join(first: Page, loaded: Page): Page {
  const meeting = loaded.records.findIndex(({ id }) => id === first.records.at(-1)?.id);
  if (meeting < 0 || !first.next_cursor) return first;
  const fresh = new Set(first.records.map(({ id }) => id));
  return {
    records: [...first.records, ...loaded.records.slice(meeting + 1).filter(({ id }) => !fresh.has(id))],
    next_cursor: loaded.next_cursor,
    damaged: first.damaged ?? loaded.damaged,
  };
}

/** The calls of a filter, kept up to date, and loaded a page at a time. */
export function useCalls(q: string, sort: string) {
  const path = link('/api/records', { q, sort, limit: '100' });
  const { data: first, error } = useJson<Page & { suggestion?: string }>(path, useLogVersion(250));
  const [page, setPage] = useState<Page>();
  const state = useRef({ path, loadingMore: false }).current;

  useEffect(() => {
    const continues = state.path === path;
    state.path = path;
    setPage((loaded) => (first && loaded && continues ? join(first, loaded) : first));
  }, [first]);

  useEvent('changed', ({ what }) => {
    // Calls may have gone from the later pages.
    if (what === 'calls') state.path = '';
  });

  useEvent('calls', (calls) => {
    if (inTeam()) return;
    const byId = new Map(calls.map((call) => [call.id, call]));
    setPage((loaded) => loaded && { ...loaded, records: loaded.records.map((call) => byId.get(call.id) ?? call) });
  });

  async function loadMore() {
    const cursor = page?.next_cursor;
    if (!cursor || state.loadingMore || state.path !== path) return;
    state.loadingMore = true;
    const next = await api<Page>(`${path}&cursor=${encodeURIComponent(cursor)}`).catch(() => undefined);
    state.loadingMore = false;
    setPage((loaded) =>
      next && loaded?.next_cursor === cursor
        ? { ...loaded, ...next, records: [...loaded.records, ...next.records] }
        : loaded,
    );
  }

  return { calls: page?.records, hasDamaged: Boolean(page?.damaged), suggestion: first?.suggestion, error, loadMore };
}
