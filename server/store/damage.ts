import { crc32 } from 'node:zlib';
import { errorCode, UserError } from '../support/errors.js';

/** Stored bytes are not those that were written. */
export class Damage extends UserError {
  constructor(message: string) {
    super(message, 'damaged', 500);
  }
}

export type OnDamage = (problem: string) => void;

export const checksumOf = (pieces: Buffer[]): number =>
  pieces.reduce((sum, piece) => (piece.length ? crc32(piece, sum) : sum), 0);

/** The result, or undefined if what it needs is damaged. */
export function unlessDamaged<Result>(read: () => Result, report?: OnDamage): Result | undefined {
  try {
    return read();
  } catch (error) {
    if (!(error instanceof Damage)) throw error;
    report?.(error.message);
    return undefined;
  }
}

export const isBadPage = (error: unknown): boolean => errorCode(error)?.startsWith('SQLITE_CORRUPT') ?? false;

/** The result, or undefined if SQLite met a bad page. */
export function unlessBadPage<Result>(read: () => Result): Result | undefined {
  try {
    return read();
  } catch (error) {
    if (!isBadPage(error)) throw error;
    return undefined;
  }
}

/** SQLite's word of a bad page, as damage to the one thing that was being read. */
export function onWholePages<Result>(read: () => Result, what: string): Result {
  try {
    return read();
  } catch (error) {
    if (isBadPage(error)) throw new Damage(`${what} is damaged: its page cannot be read.`);
    throw error;
  }
}
