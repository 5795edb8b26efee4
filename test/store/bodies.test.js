import { createHash } from 'node:crypto';
import fc from 'fast-check';
import { expect, test } from 'vitest';
import { Bodies, chunkIds } from '../../server/store/bodies.ts';
import { REQUEST_CHUNKS } from '../../server/store/chunker.ts';
import { openDatabase } from '../../server/store/database.ts';
import { scratchFolder } from '../support/scratch.js';

const db = openDatabase(scratchFolder());
const noise = (seed, outputLength) => createHash('shake128', { outputLength }).update(`${seed}`).digest();

test('any body comes back byte for byte', () => {
  const bodies = new Bodies(db);
  const piece = fc.oneof(
    fc.tuple(fc.nat(3), fc.nat(20_000)).map(([seed, size]) => noise(seed, size)),
    fc.nat(80_000).map((size) => Buffer.alloc(size, 'a')),
  );
  const comesBack = (pieces) =>
    bodies.read(bodies.write(Buffer.concat(pieces), REQUEST_CHUNKS)).equals(Buffer.concat(pieces));
  fc.assert(fc.property(fc.array(piece, { maxLength: 5 }), comesBack), { seed: 2 });
});

test('an insertion anywhere adds only the chunks around it', () => {
  const body = noise('history', 400_000);
  const idsOf = (bytes) => chunkIds(new Bodies(db).write(bytes, REQUEST_CHUNKS));
  const known = new Set(idsOf(body));
  const addsFew = (at) =>
    idsOf(Buffer.concat([body.subarray(0, at), Buffer.from('new'), body.subarray(at)])).filter((id) => !known.has(id))
      .length <= 3;
  expect(known.size).toBeGreaterThan(50);
  fc.assert(fc.property(fc.nat(body.length), addsFew), { seed: 3, numRuns: 30 });
});
