import { hash } from 'node:crypto';
import { eq, sql } from 'drizzle-orm';
import { Lru } from '../support/lru.js';
import { type ChunkSizes, nextCut } from './chunker.js';
import { readCounter, writeCounter } from './counters.js';
import { Damage } from './damage.js';
import type { Database } from './database.js';
import { deflate, inflate, packNumbers, unpackNumbers } from './packing.js';
import { chunks } from './schema.js';

/** Raised whenever chunks are deleted, so that writers forget the ids they remember. */
const SWEEPS = 'sweeps';
const REMEMBERED_BYTES = 24 * 1024 * 1024;
const SUCCESSORS = 4;

interface KnownChunk {
  id: number;
  bytes: Buffer;
}

export const noteSweep = (db: Database): void => writeCounter(db, SWEEPS, (readCounter(db, SWEEPS) ?? 0) + 1);

/** Ask at the start of each write transaction. True if remembered ids are no longer good. */
export function watchSweeps(db: Database): () => boolean {
  let seen: number | undefined;
  return () => {
    const earlier = seen;
    seen = readCounter(db, SWEEPS);
    return seen !== earlier;
  };
}

const digestOf = (bytes: Buffer) => hash('sha256', bytes, 'buffer').subarray(0, 20);

function inflated(data: Buffer): Buffer | undefined {
  try {
    return inflate(data);
  } catch {
    return undefined;
  }
}

/** The ids of a stored body's chunks, in order. */
export function chunkIds(stored: Buffer): number[] {
  const [runs] = unpackNumbers(stored);
  const ids: number[] = [];
  for (let run = 0; run < runs.length; run += 2) {
    for (let step = 0; step < (runs[run + 1] ?? 0); step++) ids.push((runs[run] ?? 0) + step);
  }
  return ids;
}

/**
 * A body is stored as runs of chunk ids, then its deflated tail. The tail stays inline because the
 * next turn of a conversation will end differently.
 */
export class Bodies {
  /** The chunks lately seen to follow each chunk. Resent history then costs a comparison, not a hash. */
  private readonly successors = new Lru<number, KnownChunk[]>(REMEMBERED_BYTES, (known) =>
    known.reduce((sum, { bytes }) => sum + bytes.length, 0),
  );
  private readonly byHash;
  private readonly byId;
  private readonly insert;

  constructor(private readonly db: Database) {
    this.byHash = db
      .select({ id: chunks.id, data: chunks.data })
      .from(chunks)
      .where(eq(chunks.hash, sql.placeholder('hash')))
      .prepare();
    this.byId = db
      .select({ data: chunks.data, hash: chunks.hash })
      .from(chunks)
      .where(eq(chunks.id, sql.placeholder('id')))
      .prepare();
    this.insert = db
      .insert(chunks)
      .values({ hash: sql.placeholder('hash'), data: sql.placeholder('data') })
      .prepare();
  }

  /** Call after a rollback, which takes back ids. */
  forget(): void {
    this.successors.clear();
  }

  write(body: Buffer, sizes: ChunkSizes): Buffer {
    const runs: number[] = [];
    let at = 0;
    let previous = -sizes.min;
    while (body.length - at > sizes.min) {
      const chunk = this.chunkAt(body, at, previous, sizes);
      if (!chunk) break;
      if (chunk.id === previous + 1) runs.push((runs.pop() ?? 0) + 1);
      else runs.push(chunk.id, 1);
      previous = chunk.id;
      at += chunk.bytes.length;
    }
    return Buffer.concat([packNumbers(runs), deflate(body.subarray(at))]);
  }

  read(stored: Buffer): Buffer {
    const pieces = chunkIds(stored).map((id) => {
      const row = this.byId.get({ id });
      const bytes = row && inflated(row.data);
      if (!bytes || !digestOf(bytes).equals(row.hash))
        throw new Damage(`chunk ${id} is ${row ? 'not as it was written' : 'missing'}`);
      return bytes;
    });
    return Buffer.concat([...pieces, inflate(unpackNumbers(stored)[1])]);
  }

  private chunkAt(body: Buffer, at: number, previous: number, sizes: ChunkSizes): KnownChunk | undefined {
    const likely = this.successors.get(previous) ?? [];
    const known = likely.find(
      ({ bytes }) => at + bytes.length <= body.length && bytes.compare(body, at, at + bytes.length) === 0,
    );
    if (known) return known;
    const end = nextCut(body, at, sizes);
    if (end < 0) return undefined;
    // A copy, so that remembering the chunk does not keep the whole body alive.
    const bytes = Buffer.allocUnsafeSlow(end - at);
    body.copy(bytes, 0, at, end);
    const digest = digestOf(bytes);
    const stored = this.byHash.get({ hash: digest });
    const id = stored?.id ?? Number(this.insert.run({ hash: digest, data: deflate(bytes) }).lastInsertRowid);
    // Fresh bytes heal a damaged chunk, and so every call that uses it.
    if (stored && !inflated(stored.data)?.equals(bytes))
      this.db
        .update(chunks)
        .set({ data: deflate(bytes) })
        .where(eq(chunks.id, id))
        .run();
    this.successors.set(previous, [{ id, bytes }, ...likely.slice(0, SUCCESSORS - 1)]);
    return { id, bytes };
  }
}
