/** Finds the saved call that answers a request. Each answers once. */
import { groupBy } from '../support/group-by.js';
import { plural } from '../support/units.js';
import {
  ADDRESS,
  ALWAYS_IGNORED,
  differences,
  excerpt,
  type Fields,
  fieldsOf,
  type Ignored,
  keyOf,
  setAside,
  sharedStart,
} from './fields.js';
import type { SavedCall, SavedLine, SavedRequest } from './saved-call.js';

interface Entry extends SavedLine {
  exact: Fields;
  loose: Fields;
  used: boolean;
}

export class Matcher {
  /** For each call that matched only loosely, the names of what had to be set aside. */
  readonly looseMatches: string[][] = [];
  private readonly ignored: Ignored[];
  private readonly entries: Entry[];
  private readonly byExact: Map<string, Entry[]>;
  private readonly byLoose: Map<string, Entry[]>;

  constructor(lines: SavedLine[], patterns: RegExp[]) {
    // The user's own come first, since they were written for the text as it is.
    this.ignored = [...patterns.map((pattern) => ({ name: `/${pattern.source}/`, pattern })), ...ALWAYS_IGNORED];
    this.entries = lines.map((line) => ({ ...line, ...this.formsOf(line.call), used: false }));
    this.byExact = groupBy(this.entries, ({ exact }) => keyOf(exact));
    this.byLoose = groupBy(this.entries, ({ loose }) => keyOf(loose));
  }

  get counts(): { saved: number; used: number } {
    return { saved: this.entries.length, used: this.entries.filter(({ used }) => used).length };
  }

  take(request: SavedRequest): SavedCall | undefined {
    const { exact, loose } = this.formsOf(request);
    const unused = (entries?: Entry[]) => entries?.find(({ used }) => !used);
    const same = unused(this.byExact.get(keyOf(exact)));
    const entry = same ?? unused(this.byLoose.get(keyOf(loose)));
    if (!entry) return undefined;
    entry.used = true;
    if (!same) this.looseMatches.push(this.neededFor(exact, entry.exact));
    return entry.call;
  }

  /** Why `take` found nothing. */
  explain(request: SavedRequest): string {
    const { loose } = this.formsOf(request);
    const repeats = this.byLoose.get(keyOf(loose));
    if (repeats) return `This request was saved ${plural(repeats.length, 'time')}, and has now been sent more often.`;
    const [nearest] = this.entries
      .map((entry) => {
        const places = differences(loose, entry.loose);
        const at = places[0] ?? ADDRESS;
        return { entry, at, count: places.length, shared: sharedStart(loose.get(at), entry.loose.get(at)) };
      })
      .sort(
        (a, b) =>
          Number(a.at === ADDRESS) - Number(b.at === ADDRESS) ||
          a.count - b.count ||
          Number(a.entry.used) - Number(b.entry.used) ||
          b.shared - a.shared,
      );
    if (!nearest) return 'The file holds no calls.';
    const { entry, at, shared } = nearest;
    const [saved, sent] = [entry.loose, loose].map((fields) => excerpt(fields.get(at), shared));
    return `The nearest, on line ${entry.number}, first differs at ${at}: saved ${saved}, sent ${sent}.`;
  }

  private formsOf(request: SavedRequest) {
    const exact = fieldsOf(request);
    return { exact, loose: setAside(exact, this.ignored) };
  }

  private neededFor(sent: Fields, saved: Fields): string[] {
    const places = differences(sent, saved);
    const keyWith = (fields: Fields, some: Ignored[]) =>
      keyOf(setAside(new Map(places.map((at) => [at, fields.get(at) ?? ''])), some));
    let needed = this.ignored;
    for (const one of this.ignored) {
      const rest = needed.filter((other) => other !== one);
      if (keyWith(sent, rest) === keyWith(saved, rest)) needed = rest;
    }
    return needed.map(({ name }) => name);
  }
}
