import { BODY_LIMIT } from '../record/exchange.js';

const SMALL_BLOCK = 4096;
const LARGE_BLOCK = 32 * 1024;
const MOST_SPARE = 1024;

/** Large blocks are used again. Holding the socket's own buffers would age them into costly collections. */
const spare: Buffer[] = [];

export function dropSpareBlocks(): void {
  spare.length = 0;
}

/** A growing copy of a body, up to the limit. */
export class Capture {
  size = 0;
  truncated = false;
  private blocks: Buffer[] = [];
  /** Bytes free at the end of the last block. */
  private free = 0;

  add(chunk: Buffer): void {
    const length = Math.min(chunk.length, BODY_LIMIT - this.size);
    if (length < chunk.length) this.truncated = true;
    // Most bodies come in one small piece, which is simply kept.
    if (!this.size && length < SMALL_BLOCK) this.blocks.push(chunk);
    else {
      for (let at = 0; at < length; ) {
        if (!this.free) this.grow(this.size + length);
        const block = this.blocks[this.blocks.length - 1] as Buffer;
        const copied = chunk.copy(block, block.length - this.free, at, length);
        at += copied;
        this.free -= copied;
      }
    }
    this.size += length;
  }

  /** Copies the bytes so far, and returns where they end in `target`. */
  copyInto(target: Buffer, start: number): number {
    const end = start + this.size;
    let at = start;
    for (const block of this.blocks) at += block.copy(target, at, 0, Math.min(block.length, end - at));
    return end;
  }

  /** Empties it, once its bytes are stored. */
  release(): void {
    for (const block of this.blocks) if (block.length === LARGE_BLOCK && spare.length < MOST_SPARE) spare.push(block);
    this.blocks = [];
    this.size = this.free = 0;
  }

  private grow(expected: number): void {
    const block =
      expected < 4 * SMALL_BLOCK
        ? Buffer.allocUnsafeSlow(SMALL_BLOCK)
        : (spare.pop() ?? Buffer.allocUnsafeSlow(LARGE_BLOCK));
    this.blocks.push(block);
    this.free = block.length;
  }
}
