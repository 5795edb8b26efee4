/** Compact forms of the values in an `exchanges` row. */
import { deflateRawSync, inflateRawSync } from 'node:zlib';

const EMPTY = Buffer.alloc(0);

/** Setting zlib up takes longer than a small input does, and less so with smaller tables. Level 3 is within 2% of the default's size. */
export function deflate(bytes: Buffer, dictionary?: Buffer): Buffer {
  if (!bytes.length) return EMPTY;
  const windowBits = Math.max(9, Math.min(15, Math.ceil(Math.log2(bytes.length + (dictionary?.length ?? 0) + 262))));
  return deflateRawSync(bytes, {
    level: 3,
    windowBits,
    memLevel: Math.min(7, windowBits - 7),
    dictionary,
    chunkSize: Math.min(4000, bytes.length + 64),
  });
}

export const inflate = (bytes: Buffer, dictionary?: Buffer): Buffer =>
  bytes.length ? inflateRawSync(bytes, { dictionary, chunkSize: Math.max(4000, bytes.length * 3) }) : EMPTY;

/** Whole numbers, seven bits to a byte, after a count of them. */
export function packNumbers(numbers: number[]): Buffer {
  const bytes: number[] = [];
  for (let rest of [numbers.length].concat(numbers)) {
    for (; rest >= 128; rest = Math.floor(rest / 128)) bytes.push(128 + (rest % 128));
    bytes.push(rest);
  }
  return Buffer.from(bytes);
}

/** The numbers, and the bytes that follow them. */
export function unpackNumbers(bytes: Buffer): [number[], Buffer] {
  let at = 0;
  const next = () => {
    let value = 0;
    for (let scale = 1; ; scale *= 128) {
      const byte = bytes.readUInt8(at++);
      value += (byte % 128) * scale;
      if (byte < 128) return value;
    }
  };
  const numbers = Array.from({ length: next() }, next);
  return [numbers, bytes.subarray(at)];
}

/** Arrivals as steps from the one before, with times in tenths of a millisecond. */
export function packArrivals(arrivals: number[]): Buffer {
  const whole = arrivals.map((value, index) => (index % 2 ? Math.round(value * 10) : value));
  return packNumbers(whole.map((value, index) => Math.max(0, value - (whole[index - 2] ?? 0))));
}

export function unpackArrivals(bytes: Buffer): number[] {
  const [whole] = unpackNumbers(bytes);
  for (let index = 2; index < whole.length; index++) whole[index] = (whole[index] ?? 0) + (whole[index - 2] ?? 0);
  return whole.map((value, index) => (index % 2 ? value / 10 : value));
}
