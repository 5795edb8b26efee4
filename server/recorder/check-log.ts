/** Verifies a log, and rebuilds what derives from its bytes. */

import { noteSweep } from '../store/bodies.js';
import { unlessDamaged } from '../store/damage.js';
import { reading, writing } from '../store/database.js';
import { inTurns } from '../store/delete-calls.js';
import type { Log } from '../store/log.js';
import type { LogWriter } from '../store/log-writer.js';
import type { exchanges } from '../store/schema.js';
import { sweep } from '../store/sweep.js';
import { countMislisted } from '../store/verify-list.js';
import { describeError } from '../support/errors.js';
import { readMasking } from './read-masking.js';

const ROWS_AT_ONCE = 50;
const ORPHANS = {
  'calls are missing from the list': 'exchanges where not exists (select 1 from calls where calls.seq = exchanges.seq)',
  'calls are missing from the search index':
    "calls where outcome != 'open' and seq not in unindexed and not exists (select 1 from search where search.rowid = calls.seq)",
  'passages are missing from the search index':
    'passages where not exists (select 1 from passage_search where passage_search.rowid = passages.id)',
};

type Row = typeof exchanges.$inferSelect & { id: string };

const pagesOf = (log: Log) =>
  log.db.$client.prepare<[number, number], Row>(
    `select exchanges.*, coalesce(id, 'of revision ' || exchanges.revision) as id from exchanges left join calls using (seq)
     where exchanges.revision > ? order by exchanges.revision limit ?`,
  );

/** Reads every call's bytes, and names those that are not as they were written. */
export function findDamage(log: Log, progress: (done: number) => void): { calls: number; damaged: string[] } {
  const page = pagesOf(log);
  const found = { calls: 0, damaged: [] as string[] };
  for (let after: number | undefined = 0; after !== undefined; progress(found.calls))
    after = reading(log.db, () => {
      const rows = page.all(after ?? 0, ROWS_AT_ONCE);
      for (const row of rows) {
        found.calls++;
        unlessDamaged(
          () => log.unpack(row),
          (problem) => found.damaged.push(problem),
        );
      }
      return rows.at(-1)?.revision;
    });
  return found;
}

/** What is wrong with the file's structure, and with the tables that derive from the bytes. */
export function findFaults(log: Log): string[] {
  const { $client } = log.db;
  try {
    const structure = $client.prepare<[], string>('pragma integrity_check(10)').pluck().all();
    const orphans = Object.entries(ORPHANS).flatMap(([fault, rows]) => {
      const count = $client.prepare(`select count(*) from ${rows}`).pluck().get();
      return count ? [`${count} ${fault}`] : [];
    });
    const faults = [...structure.filter((line) => line !== 'ok'), ...orphans];
    if (countMislisted(log)) faults.push('the list differs from the stored calls');
    if (log.segments.countWrong()) faults.push('the figures that queries add up differ from the list');
    return faults;
  } catch (error) {
    return [describeError(error)];
  }
}

/** Each call keeps its summary, and so its cost. */
export async function rebuild(writer: LogWriter): Promise<void> {
  const { log } = writer;
  const client = log.db.$client;
  writing(log.db, () => {
    for (const table of ['search', 'passage_search'])
      client.exec(`insert into ${table} (${table}) values ('delete-all')`);
    client.exec(
      'delete from passage_uses; delete from passages; delete from blocks; delete from block_columns; reindex',
    );
    // Noted first, so that a rebuild which is cut off leaves a search complete.
    client.exec("insert or ignore into unindexed select seq from calls where outcome != 'open'");
    noteSweep(log.db);
  });
  const page = pagesOf(log);
  const newest = client.prepare('select coalesce(max(revision), 0) from exchanges').pluck().get() as number;
  let after = 0;
  await inTurns(log, () =>
    writer.transaction(() => {
      const rows = page.all(after, ROWS_AT_ONCE).filter(({ revision }) => revision <= newest);
      for (const row of rows) {
        const call = unlessDamaged(() => log.unpack(row));
        if (!call) continue;
        writer.relist(row.seq, row.revision, call.summary);
        writer.put(call, readMasking(call, writer.prices.config), {
          sameBytes: true,
          kept: call.summary,
          thread: call.summary,
        });
      }
      after = rows.at(-1)?.revision ?? after;
      return rows.length > 0;
    }),
  );
  await sweep(log);
}
