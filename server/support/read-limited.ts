import { UserError } from './errors.js';

const MOST_BYTES = 64 * 1024 * 1024;

/** A whole request body. One that is too large is still read to its end, so that the refusal reaches the client. */
export async function readLimited(body: AsyncIterable<Uint8Array>): Promise<Buffer> {
  const pieces: Uint8Array[] = [];
  let size = 0;
  for await (const piece of body) {
    size += piece.length;
    if (size <= MOST_BYTES) pieces.push(piece);
  }
  if (size > MOST_BYTES) throw new UserError('The body is over 64 MB.', 'too_large', 413);
  return Buffer.concat(pieces);
}
