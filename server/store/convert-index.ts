/** A log of the first format has each call's long input indexed whole. It is searched as it is until this has been through it. */
import { setTimeout as pause } from 'node:timers/promises';
import { chunkIds } from './bodies.js';
import { readCounter, writeCounter } from './counters.js';
import { writing } from './database.js';
import { needsSweep, oweSweep } from './delete-calls.js';
import type { Log } from './log.js';
import { sweep } from './sweep.js';

/** Calls below this `seq` are still to be converted. A migration sets it. */
const CURSOR = 'unconverted_below';
/** Few, since a search waits for those that are handed to the indexer. */
const CALLS_AT_ONCE = 50;

export const needsConverting = (log: Log): boolean => Boolean(readCounter(log.db, CURSOR));

/** Each step commits with its cursor, so a kill loses nothing. */
export async function convertIndex(log: Log): Promise<void> {
  const client = log.db.$client;
  const older = client.prepare<[number, number], { seq: number; request: Buffer }>(
    `select calls.seq, request from calls join exchanges using (revision)
     where calls.seq < ? and outcome != 'open' order by calls.seq desc limit ?`,
  );
  const owe = client.prepare('insert or ignore into unindexed (seq) values (?)');
  while (needsConverting(log)) {
    writing(log.db, () => {
      const rows = older.all(readCounter(log.db, CURSOR) ?? 0, CALLS_AT_ONCE);
      // A request with no chunks is too short to hold a passage.
      const long = rows.filter(({ request }) => chunkIds(request).length);
      for (const { seq } of long) owe.run(seq);
      if (long.length) oweSweep(log);
      writeCounter(log.db, CURSOR, rows.at(-1)?.seq ?? 0);
    });
    log.indexer.catchUp();
    await pause(1);
  }
  if (needsSweep(log)) await sweep(log);
}
