import type { Citation, TextPart, WebSearch } from '../formats/model.js';

/** Holds a reply's web searches until they can be told between its parts, and puts each citation on its text. */
export class Searches {
  private waiting: WebSearch[] = [];
  private readonly cited = new Map<string, Citation>();

  /** The latest text of the reply. */
  text: TextPart | undefined;

  add(search: WebSearch): void {
    this.waiting.push(search);
  }

  /** `justSaid` is for a provider that gives no place, and cites words as soon as it has said them. */
  cite(citation: Citation, justSaid: boolean): void {
    this.cited.set(citation.url, citation);
    if (!this.text) return;
    this.text.citations ??= [];
    const start = justSaid ? this.text.text.length - (citation.span?.length ?? 0) : citation.start;
    this.text.citations.push({ ...citation, start });
  }

  /** A search that names no pages waits for the end, and then takes those that were cited. */
  take(atEnd: boolean): WebSearch[] {
    const ready = this.waiting.filter(({ sources }) => atEnd || sources.length);
    this.waiting = this.waiting.filter((search) => !ready.includes(search));
    return ready.map((search) => (search.sources.length ? search : { ...search, sources: [...this.cited.values()] }));
  }
}
