/**
 * Parses request bodies that repeat an earlier one. An agent resends its whole history on each call, so the
 * messages whose bytes have not changed are taken from the last parse, and only the rest is read.
 */
import { isAscii, isUtf8, transcode } from 'node:buffer';
import { asObject, type JsonObject, parseJson } from '../support/json.js';

const LEAST_BYTES = 32 * 1024;
const HELD_BYTES = 24 * 1024 * 1024;
const HELD_BODIES = 64;
const SPARE_ROOM = 1.25;
const PROBE_BYTES = 256;
const HISTORY_KEY = /^"(messages|input|contents)"\s*:\s*$/;
const [QUOTE, BACKSLASH, OPEN_OBJECT, CLOSE_OBJECT, OPEN_LIST, CLOSE_LIST] = Buffer.from('"\\{}[]');

interface Known {
  /** The body up to its last message, with room to grow. */
  bytes: Buffer;
  key: string;
  /** The fields that stand before the history. */
  leading: JsonObject;
  items: unknown[];
  /** Where each item ends in `bytes`. */
  ends: number[];
}

/** Node 20 decodes text that is not ASCII a third quicker by way of UTF-16. */
const decode = (body: Buffer): string =>
  !isAscii(body) && isUtf8(body) ? transcode(body, 'utf8', 'utf16le').toString('utf16le') : body.toString();

function afterString(bytes: Buffer, opening: number): number {
  for (let at = bytes.indexOf(QUOTE as number, opening + 1); at >= 0; at = bytes.indexOf(QUOTE as number, at + 1)) {
    let slashes = 0;
    while (bytes[at - slashes - 1] === BACKSLASH) slashes++;
    if (slashes % 2 === 0) return at + 1;
  }
  return bytes.length;
}

/** Calls `visit` at each bracket outside a string, until it returns true. */
function walk(
  bytes: Buffer,
  from: number,
  visit: (at: number, depth: number, opens: boolean, lastString: number) => boolean,
): void {
  for (let at = from, depth = 0, lastString = 0; at < bytes.length; at++) {
    const byte = bytes[at];
    if (byte === QUOTE) {
      lastString = at;
      at = afterString(bytes, at) - 1;
    } else if (
      byte === OPEN_OBJECT || byte === OPEN_LIST
        ? visit(at, depth++, true, lastString)
        : (byte === CLOSE_OBJECT || byte === CLOSE_LIST) && visit(at, --depth, false, lastString)
    )
      return;
  }
}

/** The ends of the objects of a list, from a place between two of them. */
function itemEnds(bytes: Buffer, from: number): number[] {
  const ends: number[] = [];
  walk(bytes, from, (at, depth, opens) => {
    if (!opens && depth === 0) ends.push(at + 1);
    return depth < 0;
  });
  return ends;
}

/** What it returns is shared with later results, and must not be changed. */
export class GrowingJson {
  /** Most recently used first. */
  private held: Known[] = [];

  parse(body: Buffer): unknown {
    if (body.length < LEAST_BYTES) return parseJson(body.toString());
    for (const known of this.held) {
      const parsed = this.resume(known, body);
      if (parsed) return parsed;
    }
    const parsed = parseJson(decode(body));
    this.learn(body, asObject(parsed));
    return parsed;
  }

  private resume(known: Known, body: Buffer): JsonObject | undefined {
    const { bytes, ends, key } = known;
    const same = (from: number, to: number) => to <= body.length && bytes.compare(body, from, to, from, to) === 0;
    // Unless half of it is shared, this is another conversation.
    let shared = ends.length >> 1;
    const middle = ends[shared++] as number;
    if (!same(Math.max(0, middle - PROBE_BYTES), middle) || !same(0, middle)) return undefined;
    for (let step = ends.length - shared; step > 0; ) {
      if (shared + step <= ends.length && same(ends[shared - 1] as number, ends[shared + step - 1] as number))
        shared += step;
      else step >>= 1;
    }
    const from = ends[shared - 1] as number;
    // The 0 stands for all that is shared. The key is no real field's, so a repeat of the real one still wins.
    const { '\0': added, ...trailing } = asObject(parseJson(`{"\\u0000":[0${body.toString('utf8', from)}`));
    const addedEnds = itemEnds(body, from);
    if (
      !Array.isArray(added) ||
      added[0] !== 0 ||
      added.length - 1 !== addedEnds.length ||
      body.includes('"\\u0000"', from)
    )
      return undefined;
    known.items = known.items.slice(0, shared).concat(added.slice(1));
    known.ends = ends.slice(0, shared).concat(addedEnds);
    this.keep(known, body, from);
    return { ...known.leading, [key]: known.items, ...trailing };
  }

  private learn(body: Buffer, parsed: JsonObject): void {
    walk(body, 0, (at, depth, opens, lastString) => {
      const key =
        depth === 1 && opens && body[at] === OPEN_LIST
          ? HISTORY_KEY.exec(body.toString('latin1', lastString, Math.min(at, lastString + 40)))?.[1]
          : undefined;
      if (!key) return false;
      const [items, ends] = [parsed[key], itemEnds(body, at + 1)];
      const repeated = body.includes(`"${key}"`, ends.at(-1));
      if (Array.isArray(items) && ends.length && items.length === ends.length && !repeated) {
        const leading = asObject(parseJson(`${body.toString('utf8', 0, at)}0}`));
        this.keep({ bytes: Buffer.alloc(0), key, leading, items, ends }, body, 0);
      }
      return true;
    });
  }

  private keep(known: Known, body: Buffer, sameUntil: number): void {
    const size = known.ends.at(-1) as number;
    const outgrown = size > known.bytes.length;
    if (outgrown) known.bytes = Buffer.allocUnsafeSlow(Math.ceil(size * SPARE_ROOM));
    body.copy(known.bytes, outgrown ? 0 : sameUntil, outgrown ? 0 : sameUntil, size);
    let total = 0;
    this.held = [known, ...this.held.filter((other) => other !== known)].slice(0, HELD_BODIES).filter(({ bytes }) => {
      total += bytes.length;
      return total <= HELD_BYTES;
    });
  }
}
