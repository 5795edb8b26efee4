import { asObject, asString, parseJson } from '../../support/json.js';
import type { Frame, Framer, OnFrame } from './frame.js';

const PRELUDE = 12;
const CHECKSUM = 4;
/** Bytes in a header's value, by its type. Types 6 and 7 carry their own length. */
const VALUE_SIZES = [0, 0, 1, 2, 4, 8, undefined, undefined, 8, 16];

/** Checksums go unchecked, which AWS's own codec cannot do: masking a credential in a stored frame breaks them. */
export function awsFramer(onFrame: OnFrame): Framer {
  let held: Buffer[] = [];
  let heldBytes = 0;
  let needed = PRELUDE;
  return {
    push(bytes) {
      held.push(bytes);
      heldBytes += bytes.length;
      if (heldBytes < needed) return;
      let rest = held.length === 1 ? bytes : Buffer.concat(held);
      for (needed = PRELUDE; rest.length >= needed; ) {
        const total = rest.readUInt32BE(0);
        const payloadStart = PRELUDE + rest.readUInt32BE(4);
        if (total < payloadStart + CHECKSUM) needed = Number.POSITIVE_INFINITY;
        else if (rest.length < total) needed = total;
        else {
          onFrame(
            toFrame(
              readHeaders(rest.subarray(PRELUDE, payloadStart)),
              rest.toString('utf8', payloadStart, total - CHECKSUM),
            ),
          );
          rest = rest.subarray(total);
        }
      }
      held = rest.length ? [rest] : [];
      heldBytes = rest.length;
    },
    end() {},
  };
}

function readHeaders(bytes: Buffer): Map<string, string> {
  const headers = new Map<string, string>();
  for (let at = 0; at < bytes.length; ) {
    const typeAt = at + 1 + bytes.readUInt8(at);
    if (typeAt + 2 >= bytes.length) break;
    const fixed = VALUE_SIZES[bytes.readUInt8(typeAt)];
    const end = typeAt + 1 + (fixed ?? 2 + bytes.readUInt16BE(typeAt + 1));
    if (fixed === undefined)
      headers.set(bytes.toString('utf8', at + 1, typeAt), bytes.toString('utf8', typeAt + 3, end));
    at = end;
  }
  return headers;
}

function toFrame(headers: Map<string, string>, data: string): Frame {
  if (headers.get(':message-type') === 'error') {
    return {
      event: 'error',
      data: JSON.stringify({ type: headers.get(':error-code'), message: headers.get(':error-message') }),
    };
  }
  const event = headers.get(':exception-type') ?? headers.get(':event-type');
  // InvokeModel wraps each of the hosted model's own events in base64.
  const wrapped = event === 'chunk' && asString(asObject(parseJson(data)).bytes);
  return { event, data: wrapped ? Buffer.from(wrapped, 'base64').toString() : data };
}
