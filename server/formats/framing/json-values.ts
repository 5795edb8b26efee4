import type { Framer, OnFrame } from './frame.js';

const [QUOTE, BACKSLASH, OPEN, CLOSE, NEWLINE] = Buffer.from('"\\{}\n');

/**
 * Finds the outermost objects of a body: a whole reply, NDJSON, or the items of Gemini's gradual array.
 * With `linePerValue`, a broken line does not spoil the ones after it.
 */
export function jsonFramer(onFrame: OnFrame, linePerValue: boolean): Framer {
  let held: Buffer[] = [];
  let depth = 0;
  let inString = false;
  let escaped = false;
  return {
    push(bytes) {
      let start = 0;
      for (let at = 0; at < bytes.length; at++) {
        const byte = bytes[at];
        if (linePerValue && byte === NEWLINE) {
          held = [];
          depth = 0;
          inString = escaped = false;
        } else if (inString) {
          inString = escaped || byte !== QUOTE;
          escaped = !escaped && byte === BACKSLASH;
        } else if (byte === OPEN) {
          if (depth++ === 0) start = at;
        } else if (depth > 0 && byte === QUOTE) inString = true;
        else if (depth > 0 && byte === CLOSE && --depth === 0) {
          const last = bytes.subarray(start, at + 1);
          onFrame({ data: (held.length ? Buffer.concat([...held, last]) : last).toString() });
          held = [];
        }
      }
      if (depth > 0) held.push(bytes.subarray(start));
    },
    end() {},
  };
}
