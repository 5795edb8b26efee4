/** Just enough of WebSocket framing to hold a message back, or to put one between two others. */
import { BODY_LIMIT } from '../record/exchange.js';

const [FINAL, CONTROL, TEXT, MASKED] = [0x80, 0x08, 0x01, 0x80];
const LONGEST_HEAD = 14;

/** The size of the frame that starts these bytes, or undefined until its head has come. */
function frameSize(bytes: Buffer): number | undefined {
  const second = bytes[1] ?? 127;
  const short = second & 0x7f;
  const extra = short === 126 ? 2 : short === 127 ? 8 : 0;
  if (bytes.length < 2 + extra) return undefined;
  const payload = extra === 2 ? bytes.readUInt16BE(2) : extra ? Number(bytes.readBigUInt64BE(2)) : short;
  return 2 + extra + (second & MASKED ? 4 : 0) + payload;
}

/** The bytes of each whole message, fragments and all, and of each control frame. */
export async function* wholeMessages(source: AsyncIterable<Buffer>): AsyncGenerator<Buffer> {
  let held: Buffer[] = [];
  let heldBytes = 0;
  let fragments: Buffer[] = [];
  let fragmentBytes = 0;
  for await (const bytes of source) {
    held.push(bytes);
    heldBytes += bytes.length;
    for (;;) {
      const size = frameSize(Buffer.concat(held.slice(0, LONGEST_HEAD), Math.min(heldBytes, LONGEST_HEAD)));
      if (fragmentBytes + (size ?? 0) > BODY_LIMIT) throw new RangeError('a message is over 64 MB');
      if (size === undefined || size > heldBytes) break;
      const all = held.length === 1 ? (held[0] as Buffer) : Buffer.concat(held);
      const frame = all.subarray(0, size);
      [held, heldBytes] = [[all.subarray(size)], all.length - size];
      if (frame.readUInt8(0) & CONTROL) yield frame;
      else if (frame.readUInt8(0) & FINAL) {
        yield Buffer.concat([...fragments, frame]);
        [fragments, fragmentBytes] = [[], 0];
      } else {
        fragments.push(frame);
        fragmentBytes += size;
      }
    }
  }
}

/** A server's text frame, of under 64 KB. */
export function textFrame(text: Buffer): Buffer {
  return Buffer.concat([
    Buffer.from([FINAL | TEXT, ...(text.length < 126 ? [text.length] : [126, text.length >> 8, text.length & 0xff])]),
    text,
  ]);
}
