/** The thread that turns bytes into stored records. */

import { workerData } from 'node:worker_threads';
import { PriceList } from '../catalog/prices.js';
import type { Config } from '../config/schema.js';
import type { Summary } from '../record/types.js';
import { needsConverting } from '../store/convert-index.js';
import { isReplaced, openDatabase } from '../store/database.js';
import { needsSweep } from '../store/delete-calls.js';
import { Log } from '../store/log.js';
import { LogWriter } from '../store/log-writer.js';
import { gatherTotals } from '../store/stats/gather-stats.js';
import { serveCalls } from '../support/worker-calls.js';
import type { Batch } from './batch.js';
import { keepSecrets } from './known-secrets.js';
import { STALE } from './reindex.js';
import { closeOrphans, storeBatch } from './store-batch.js';
import { unpackBatch } from './unpack-batch.js';

const setup = workerData as { folder: string; config: Config; secrets: string[] };
keepSecrets(setup.secrets);
let writer: LogWriter | undefined;

/** How many calls are stored between looks for a run of them to seal. */
const SEAL_EVERY = 256;
let unsealed = SEAL_EVERY;

function close(): void {
  writer?.log.db.$client.close();
  writer = undefined;
}

/** After a fault the file is opened afresh, in case it was the connection that had gone bad. */
function withWriter<Result>(work: (writer: LogWriter) => Result): Result {
  try {
    if (writer && isReplaced(writer.log.db)) {
      console.error(`${writer.log.db.$client.name} was removed or replaced. Calls now go to the file of that name.`);
      close();
    }
    if (!writer) {
      writer = new LogWriter(new Log(openDatabase(setup.folder)), new PriceList(setup.config));
      writer.log.db.$client.pragma('busy_timeout = 1000');
    }
    return work(writer);
  } catch (error) {
    close();
    throw error;
  }
}

/** Gives back the pages that merging the index has freed, and folds the write-ahead log into the database. */
function rest(): void {
  const client = writer?.log.db.$client;
  try {
    client?.pragma('busy_timeout = 0');
    client?.exec('pragma incremental_vacuum(2000)');
    client?.pragma('wal_checkpoint(TRUNCATE)');
  } finally {
    client?.pragma('busy_timeout = 1000');
  }
}

const operations = {
  /** Tells what an earlier process left undone. */
  open: () =>
    withWriter((open) => {
      closeOrphans(open);
      return { sweep: needsSweep(open.log), conversion: needsConverting(open.log) };
    }),
  async store(batch: Batch) {
    const stored: Summary[] = [];
    for await (const calls of unpackBatch(batch))
      withWriter((open) => {
        unsealed += calls.length;
        if (unsealed >= SEAL_EVERY) {
          unsealed = 0;
          open.log.segments.sealNext();
        }
        stored.push(...storeBatch(open, calls.splice(0)));
      });
    return JSON.stringify(stored);
  },
  /** Indexes a few calls, and tells whether there may be more. */
  index: () => withWriter(({ log }) => log.indexer.step()),
  rest,
  staleCalls: () => withWriter(({ log }) => gatherTotals(log, STALE).calls),
  configure(config: Config) {
    setup.config = config;
    if (writer) writer.prices = new PriceList(config);
  },
  keepSecrets,
  close,
};

export type RecorderOperations = typeof operations;
serveCalls(operations);
