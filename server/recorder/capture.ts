import { BODY_LIMIT } from '../record/exchange.js';

const KEPT_AS_IS = 4096;
const MAX_BLOCK = 256 * 1024;

/** A growing copy of a body, up to the limit. Small pieces are packed, so a long stream holds few objects. */
export class Capture {
  size = 0;
  truncated = false;
  private pieces: Buffer[] = [];
  private block: Buffer | undefined;
  private used = 0;

  add(chunk: Buffer): void {
    const room = BODY_LIMIT - this.size;
    if (chunk.length > room) this.truncated = true;
    const bytes = chunk.length > room ? chunk.subarray(0, room) : chunk;
    if (!bytes.length) return;
    const keep = this.size === 0 || bytes.length >= KEPT_AS_IS;
    this.size += bytes.length;
    if (this.block && (keep || this.used + bytes.length > this.block.length)) {
      this.pieces.push(this.block.subarray(0, this.used));
      this.block = undefined;
    }
    if (keep) {
      this.pieces.push(bytes);
      return;
    }
    if (!this.block) {
      this.block = Buffer.allocUnsafe(Math.min(MAX_BLOCK, Math.max(KEPT_AS_IS, this.size >> 2)));
      this.used = 0;
    }
    this.used += bytes.copy(this.block, this.used);
  }

  /** Copies the bytes so far, and returns where they end in `target`. */
  copyInto(target: Buffer, start: number): number {
    let at = start;
    for (const piece of this.pieces) at += piece.copy(target, at);
    return at + (this.block?.copy(target, at, 0, this.used) ?? 0);
  }
}
