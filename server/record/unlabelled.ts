/** A relay may drop `content-encoding` and leave the body compressed. It is stored as it came, and read inflated. */
import zlib from 'node:zlib';
import { Decompress } from 'fzstd';
import { BODY_LIMIT, contentType, type Side } from './exchange.js';

const LENIENT = { maxOutputLength: BODY_LIMIT, finishFlush: zlib.constants.Z_SYNC_FLUSH };
const READABLE_START = /^\ufeff?\s*(\{\s*["}]|\[\s*[{\]]|: |data:|event:|id:|retry:)/;

function unzstd(body: Buffer): Buffer {
  const pieces: Uint8Array[] = [];
  let size = 0;
  new Decompress((piece) => {
    size += piece.length;
    if (size > BODY_LIMIT) throw new RangeError('past the limit');
    pieces.push(piece);
  }).push(body);
  return Buffer.concat(pieces);
}

function inflate(body: Buffer): Buffer {
  const magic = body.readUInt32BE(0);
  if (magic >>> 16 === 0x1f8b) return zlib.gunzipSync(body, LENIENT);
  if (magic === 0x28b52ffd) return unzstd(body);
  if (magic >>> 24 === 0x78 && (magic >>> 16) % 31 === 0) return zlib.inflateSync(body, LENIENT);
  // Brotli has no mark of its own.
  return zlib.brotliDecompressSync(body, { ...LENIENT, finishFlush: zlib.constants.BROTLI_OPERATION_FLUSH });
}

const isReadable = (body: Buffer) => READABLE_START.test(body.toString('utf8', 0, 32));

export function readableBody(side: Side, body: Buffer): Buffer {
  if (body.length < 4 || isReadable(body) || !/^$|json|^text\/|octet-stream/i.test(contentType(side))) return body;
  try {
    const inflated = inflate(body);
    return isReadable(inflated) ? inflated : body;
  } catch {
    return body;
  }
}
