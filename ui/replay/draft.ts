/** What has been typed in the editor. It is kept as typed, valid or not, for as long as the tab is open. */
import { useState } from 'preact/hooks';

/** Each text that differs from the call's own, by its place, such as `system` or `part.2.0`. */
export type Draft = Record<string, string>;

export interface Drafting {
  draft: Draft;
  /** `undefined` takes a place back to what the call had. */
  change(texts: Record<string, string | undefined>): void;
}

function stored(key: string): Draft {
  try {
    return JSON.parse(sessionStorage.getItem(key) ?? '{}');
  } catch {
    return {};
  }
}

export function useDraft(id: string): Drafting & { kept: boolean } {
  const key = `draft ${id}`;
  const [state, setState] = useState(() => ({ draft: stored(key), kept: true }));
  const change: Drafting['change'] = (texts) =>
    setState((last) => {
      const json = JSON.stringify({ ...last.draft, ...texts });
      const draft: Draft = JSON.parse(json);
      try {
        sessionStorage.setItem(key, json);
        return { draft, kept: true };
      } catch {
        return { draft, kept: false };
      }
    });
  return { ...state, change };
}

/** The places of the messages or tools that were added, oldest first. */
export const addedIn = (draft: Draft, kind: 'new-message' | 'new-tool'): string[] =>
  Object.keys(draft).filter((place) => new RegExp(`^${kind}\\.\\d+$`).test(place));

export const nextPlace = (draft: Draft, kind: 'new-message' | 'new-tool'): string =>
  `${kind}.${Number(addedIn(draft, kind).at(-1)?.split('.')[1] ?? 0) + 1}`;

/** A place and all that is inside it. */
export const placesUnder = (draft: Draft, place: string): string[] =>
  Object.keys(draft).filter((other) => other === place || other.startsWith(`${place}.`));

export const cleared = (places: string[]) => Object.fromEntries(places.map((place) => [place, undefined]));
