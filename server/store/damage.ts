import { crc32 } from 'node:zlib';
import { UserError } from '../support/errors.js';

/** Stored bytes are not those that were written. */
export class Damage extends UserError {
  constructor(message: string) {
    super(message, 'damaged', 500);
  }
}

export const checksumOf = (pieces: Buffer[]): number =>
  pieces.reduce((sum, piece) => (piece.length ? crc32(piece, sum) : sum), 0);

/** The result, or undefined if what it needs is damaged. */
export function unlessDamaged<Result>(read: () => Result, report?: (problem: string) => void): Result | undefined {
  try {
    return read();
  } catch (error) {
    if (!(error instanceof Damage)) throw error;
    report?.(error.message);
    return undefined;
  }
}
