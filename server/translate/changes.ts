import { jsonText } from '../support/json.js';
import { withLongNumbers } from '../support/long-numbers.js';

/** One way in which a translated request differs from its source. */
export interface Change {
  kind: 'mapped' | 'clamped' | 'dropped' | 'added';
  field: string;
  from: unknown;
  to: unknown;
  reason: string;
  /** The next few places of a change that recurs. */
  also?: { field: string; from: unknown }[];
}

const LONGEST_VALUE = 300;
const MOST_PLACES = 8;

/** Changes are stored with every replay, so a dropped image must not be kept in one. */
function brief(value: unknown): unknown {
  const json = jsonText(value);
  const text = withLongNumbers(json);
  if (text !== json) return brief(text);
  return text.length > LONGEST_VALUE ? `${text.slice(0, LONGEST_VALUE).toWellFormed()}…` : (value ?? null);
}

/** Collects changes. One that recurs all through a history is listed once, with a count. */
export class Changes {
  private readonly seen = new Map<string, { change: Change; count: number }>();

  mapped(field: string, from: unknown, to: unknown, reason: string): void {
    this.note({ kind: 'mapped', field, from, to, reason });
  }

  clamped(field: string, from: unknown, to: unknown, reason: string): void {
    this.note({ kind: 'clamped', field, from, to, reason });
  }

  dropped(field: string, from: unknown, reason: string): void {
    this.note({ kind: 'dropped', field, from, to: null, reason });
  }

  added(field: string, to: unknown, reason: string): void {
    this.note({ kind: 'added', field, from: null, to, reason });
  }

  /** For a user's edit, which is never counted in with others like it. */
  listAlone(change: Change): void {
    this.note(change, String(this.seen.size));
  }

  touches(fields: RegExp): boolean {
    return [...this.seen.values()].some(({ change }) => fields.test(change.field));
  }

  get list(): Change[] {
    return [...this.seen.values()].map(({ change, count }) =>
      count > 1 ? { ...change, reason: `${change.reason} (${count} places; the first is shown.)` } : change,
    );
  }

  private note(change: Change, key = `${change.kind} ${change.field.replace(/\d+/g, '')} ${change.reason}`): void {
    const earlier = this.seen.get(key);
    if (!earlier)
      this.seen.set(key, { change: { ...change, from: brief(change.from), to: brief(change.to) }, count: 1 });
    else if (++earlier.count <= MOST_PLACES && change.kind === 'dropped')
      earlier.change.also = [...(earlier.change.also ?? []), { field: change.field, from: brief(change.from) }];
  }
}
