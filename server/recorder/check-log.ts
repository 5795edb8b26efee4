/** Verifies a log, and rebuilds what derives from its bytes. */

import { noteSweep } from '../store/bodies.js';
import { isBadPage, unlessDamaged } from '../store/damage.js';
import { isWhole, writing } from '../store/database.js';
import { inTurns } from '../store/delete-calls.js';
import type { Log } from '../store/log.js';
import type { LogWriter } from '../store/log-writer.js';
import { compileQuery } from '../store/query/compile.js';
import { sweep } from '../store/sweep.js';
import { hasMislisted } from '../store/verify-list.js';
import { type Place, startOfWalk, stepsAfter, writtenRows } from '../store/walk-calls.js';
import { describeError, errorCode } from '../support/errors.js';
import { readMasking } from './read-masking.js';

const ROWS_AT_ONCE = 50;
const ORPHANS = {
  'Calls missing from the list': 'exchanges where not exists (select 1 from calls where calls.seq = exchanges.seq)',
  'Calls missing from the search index':
    "calls where outcome != 'open' and seq not in unindexed and not exists (select 1 from search where search.rowid = calls.seq)",
  'Passages missing from the search index':
    'passages where not exists (select 1 from passage_search where passage_search.rowid = passages.id)',
};

/** Reads every call's bytes as an export would, and names those that are not as they were written. */
export function findDamage(
  log: Log,
  isListVerified: boolean,
  progress: (done: number) => void,
): { calls: number; damaged: string[] } {
  const everything = compileQuery('');
  const found = { calls: 0, damaged: [] as string[] };
  const start = isListVerified ? {} : startOfWalk(log, everything).place;
  for (let place: Place | undefined = start; place; progress(found.calls)) {
    const steps = stepsAfter(log, everything, ROWS_AT_ONCE, place);
    for (const { read } of steps) if (unlessDamaged(read, (problem) => found.damaged.push(problem))) found.calls++;
    place = steps.at(-1)?.place;
  }
  return { ...found, calls: found.calls + found.damaged.length };
}

/** What is wrong with the file's structure, and with the tables that derive from the bytes. */
export function findFaults(log: Log): string[] {
  const { $client } = log.db;
  try {
    const structure = $client.prepare<[], string>('pragma integrity_check(10)').pluck().all();
    const orphans = Object.entries(ORPHANS).flatMap(([fault, rows]) => {
      const count = $client.prepare(`select count(*) from ${rows}`).pluck().get();
      return count ? [`${fault}: ${count}.`] : [];
    });
    const faults = [...structure.filter((line) => line !== 'ok'), ...orphans];
    if (hasMislisted(log)) faults.push('The list differs from the stored calls.');
    if (log.segments.countWrong()) faults.push('The figures that queries add up differ from the list.');
    return faults;
  } catch (error) {
    return [describeError(error)];
  }
}

/** False if the file is too damaged. Writing among faulty pages of stored bytes could lose more of them, so that is not tried. */
export async function tryRebuild(writer: LogWriter): Promise<boolean> {
  if (!['exchanges', 'chunks'].every((table) => isWhole(writer.log.db, table))) return false;
  try {
    await rebuild(writer);
    return true;
  } catch (error) {
    if (isBadPage(error) || errorCode(error)?.startsWith('SQLITE_CONSTRAINT')) return false;
    throw error;
  }
}

/** Each call keeps its summary, and so its cost. */
async function rebuild(writer: LogWriter): Promise<void> {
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
  const page = writtenRows(log);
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
