/** Content-defined chunking by a gear hash: an insertion moves only the cuts around it. */
import { hash } from 'node:crypto';

export interface ChunkSizes {
  min: number;
  /** A cut falls about every 2^bits bytes past `min`. */
  bits: number;
  max: number;
}

/** Small, since a request mostly repeats the one before it. */
export const REQUEST_CHUNKS: ChunkSizes = { min: 1024, bits: 11, max: 32_768 };
/** Larger, since a response is mostly new and compresses better in long runs. */
export const RESPONSE_CHUNKS: ChunkSizes = { min: 8192, bits: 13, max: 65_536 };

export const GEAR = Int32Array.from({ length: 256 }, (_, byte) =>
  hash('sha256', `gear ${byte}`, 'buffer').readInt32BE(0),
);
const WINDOW = 32;

/** Where the chunk that starts at `start` ends, or -1 when the bytes run out before a cut. */
export function nextCut(bytes: Uint8Array, start: number, { min, bits, max }: ChunkSizes): number {
  const limit = Math.min(bytes.length, start + max);
  const earliest = start + min;
  const shift = 32 - bits;
  let rolling = 0;
  for (let at = earliest - WINDOW; at < limit; at++) {
    rolling = ((rolling << 1) + (GEAR[bytes[at] as number] as number)) | 0;
    if (rolling >>> shift === 0 && at >= earliest) return at + 1;
  }
  return limit === start + max ? limit : -1;
}
