/** A log of the first format has each call's long input indexed whole. It is searched as it is until this has been through it. */

import { chunkIds } from './bodies.js';
import { readCounter, writeCounter } from './counters.js';
import { unlessDamaged } from './damage.js';
import { inTurns, needsSweep, oweSweep, stepOf } from './delete-calls.js';
import type { Log } from './log.js';
import type { LogWriter } from './log-writer.js';
import { sweep } from './sweep.js';

/** Calls below this `seq` are still to be converted. A migration sets it. */
const CURSOR = 'unconverted_below';
const CALLS_AT_ONCE = 500;
const BYTES_AT_ONCE = 2 * 1024 * 1024;

export const needsConverting = (log: Log): boolean => Boolean(readCounter(log.db, CURSOR));

/** Each step commits with its cursor, so a kill loses nothing. */
export async function convertIndex(writer: LogWriter): Promise<void> {
  const { log } = writer;
  const next = log.db.$client.prepare<[number, number], { seq: number; request: Buffer }>(
    `select calls.seq, request from calls join exchanges using (revision)
     where calls.seq < ? and outcome != 'open' order by calls.seq desc limit ?`,
  );
  await inTurns(log, () =>
    writer.transaction(() => {
      const rows = next.all(readCounter(log.db, CURSOR) ?? 0, stepOf(log, CALLS_AT_ONCE));
      let [cursor, bytes] = [0, 0];
      for (const { seq, request } of rows) {
        // A request with no chunks is too short to hold a passage.
        const call = chunkIds(request).length ? unlessDamaged(() => log.findAt(seq)) : undefined;
        if (call) writer.indexAgain(seq, call);
        cursor = seq;
        bytes += call?.request.length ?? 0;
        if (bytes > BYTES_AT_ONCE) break;
      }
      if (bytes) oweSweep(log);
      writeCounter(log.db, CURSOR, cursor);
      return cursor > 0;
    }),
  );
  if (needsSweep(log)) await sweep(log);
}
