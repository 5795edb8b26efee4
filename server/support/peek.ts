import type { Duplex } from 'node:stream';

/** The first `count` bytes, left in the stream for its next reader. Shorter only if it ends first. */
export function peek(stream: Duplex, count: number, signal?: AbortSignal): Promise<Buffer> {
  return new Promise((resolve) => {
    function finish(bytes: Buffer = Buffer.alloc(0)): void {
      stream.off('readable', look).off('close', giveUp).off('end', giveUp);
      signal?.removeEventListener('abort', giveUp);
      if (bytes.length) stream.unshift(bytes);
      resolve(bytes);
    }
    const giveUp = () => finish();
    function look(): void {
      const bytes: Buffer | null = stream.read(count);
      if (bytes) finish(bytes);
    }
    stream.on('readable', look).on('close', giveUp).on('end', giveUp);
    signal?.addEventListener('abort', giveUp);
  });
}
