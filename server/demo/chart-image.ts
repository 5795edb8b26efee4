import { crc32, deflateSync } from 'node:zlib';

const [WIDTH, HEIGHT] = [250, 120];
const BARS = [30, 48, 66, 54, 88, 108];

function pngChunk(type: string, data: Buffer): Buffer {
  const body = Buffer.concat([Buffer.from(type), data]);
  const chunk = Buffer.concat([Buffer.alloc(4), body, Buffer.alloc(4)]);
  chunk.writeUInt32BE(data.length);
  chunk.writeUInt32BE(crc32(body), chunk.length - 4);
  return chunk;
}

/** A small bar chart, as a base64 PNG of two colours. */
export function chartImage(): string {
  const rows = Array.from({ length: HEIGHT }, (_, y) => [
    0,
    ...Array.from({ length: WIDTH }, (_, x) => Number(x % 40 >= 10 && HEIGHT - y <= (BARS[Math.floor(x / 40)] ?? 0))),
  ]);
  return Buffer.concat([
    Buffer.from('\x89PNG\r\n\x1a\n', 'latin1'),
    pngChunk('IHDR', Buffer.from([0, 0, 0, WIDTH, 0, 0, 0, HEIGHT, 8, 3, 0, 0, 0])),
    pngChunk('PLTE', Buffer.from([241, 245, 249, 59, 130, 246])),
    pngChunk('IDAT', deflateSync(Buffer.from(rows.flat()))),
    pngChunk('IEND', Buffer.alloc(0)),
  ]).toString('base64');
}
