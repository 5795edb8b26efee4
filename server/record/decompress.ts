import type { Transform } from 'node:stream';
import zlib from 'node:zlib';
import { Decompress as ZstdFallback } from 'fzstd';
import { BODY_LIMIT, headerValue, type Side } from './exchange.js';

export interface Decoded {
  side: Side;
  body: Buffer;
  arrivals: number[];
}

/** Takes the next piece, and resolves once all its output has been handed on. */
type Step = (piece: Buffer, last: boolean) => Promise<void> | void;

/** Bounds how far one step can expand before the limit is checked. */
const PIECE_BYTES = 64 * 1024;

/** Undoes `content-encoding`, and moves the arrival times over to the decoded bytes. */
export async function decompress(side: Side, body: Buffer, arrivals: number[] = []): Promise<Decoded> {
  let decoded: Decoded = { side, body, arrivals };
  const codings = (headerValue(side.headers, 'content-encoding') ?? '').toLowerCase().split(/\s*,\s*/);
  for (const coding of codings.reverse()) {
    if (!coding || coding === 'identity' || !body.length) continue;
    const next = await undo(coding, decoded);
    if (!next) return { side: { ...side, undecoded: true }, body, arrivals };
    decoded = next;
  }
  return decoded;
}

async function undo(coding: string, { side, body, arrivals }: Decoded): Promise<Decoded | undefined> {
  const output: Buffer[] = [];
  const moved: number[] = [];
  let size = 0;
  const step = stepFor(coding, body, (bytes) => {
    if (size <= BODY_LIMIT) output.push(bytes);
    size += bytes.length;
    if (size > BODY_LIMIT) throw new RangeError('past the limit');
  });
  if (!step) return undefined;
  let broken = false;
  try {
    for (let at = 0, mark = 0; at < body.length; ) {
      const end = Math.min(arrivals[mark] ?? body.length, at + PIECE_BYTES, body.length);
      await step(body.subarray(at, end), end === body.length);
      at = end;
      if (end === arrivals[mark]) {
        moved.push(size, arrivals[mark + 1] ?? 0);
        mark += 2;
      }
    }
  } catch {
    if (!size) return undefined;
    broken = true;
  }
  return {
    side: broken ? { ...side, truncated: true } : side,
    body: Buffer.concat(output, Math.min(size, BODY_LIMIT)),
    arrivals: moved,
  };
}

function stepFor(coding: string, body: Buffer, onData: (bytes: Buffer) => void): Step | undefined {
  if (coding === 'gzip' || coding === 'x-gzip') return nativeStep(zlib.createGunzip(), onData);
  if (coding === 'br') return nativeStep(zlib.createBrotliDecompress(), onData);
  if (coding === 'deflate') {
    // Some servers send the raw stream, without the zlib wrapper that the standard asks for.
    const wrapped = body.length > 1 && (body.readUInt8(0) & 0x0f) === 8 && body.readUInt16BE(0) % 31 === 0;
    return nativeStep(wrapped ? zlib.createInflate() : zlib.createInflateRaw(), onData);
  }
  if (coding !== 'zstd') return undefined;
  const { createZstdDecompress } = zlib as { createZstdDecompress?: () => Transform };
  if (createZstdDecompress) return nativeStep(createZstdDecompress(), onData);
  const fallback = new ZstdFallback((bytes) => onData(Buffer.from(bytes)));
  return (piece) => void fallback.push(piece);
}

/** The stream is never ended, so a body that was cut short still yields all that it held. */
function nativeStep(stream: Transform, onData: (bytes: Buffer) => void): Step {
  let fail: (error: unknown) => void = () => {};
  stream.on('error', (error) => fail(error));
  stream.on('data', (bytes: Buffer) => {
    try {
      onData(bytes);
    } catch (error) {
      stream.destroy();
      fail(error);
    }
  });
  return (piece, last) =>
    new Promise((resolve, reject) => {
      fail = reject;
      stream.write(piece, (error) => {
        // Output still buffered comes out through the listener above.
        while (!stream.destroyed && stream.read() !== null);
        if (last) stream.destroy();
        if (error) reject(error);
        else resolve();
      });
    });
}
