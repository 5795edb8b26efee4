import { setImmediate as breathe } from 'node:timers/promises';
import { PriceList } from '../catalog/prices.js';
import { type ConfigSource, loadConfig } from '../config/load.js';
import { reindexCalls } from '../recorder/reindex.js';
import { SEQ_PER_MS } from '../store/call-row.js';
import { needsSweep, sealBlocks } from '../store/delete-calls.js';
import { matchingSeqs } from '../store/list-calls.js';
import { LogWriter } from '../store/log-writer.js';
import { sweep } from '../store/sweep.js';
import { plural } from '../support/units.js';
import { ProgressBar } from './progress.js';
import { stopRequested } from './terminal.js';
import { withLog } from './with-log.js';

export function reindex(options: ConfigSource & { query: string }): Promise<void> {
  const prices = new PriceList(loadConfig(options));
  let stopping = false;
  stopRequested().then(() => {
    stopping = true;
  });
  return withLog(options, async (log) => {
    const writer = new LogWriter(log, prices);
    const seqs = matchingSeqs(log, `${options.query} -outcome:open`);
    const bar = new ProgressBar();
    bar.say(`Reading ${plural(seqs.length, 'call')} again.`);
    await breathe();
    const { done, repriced, damaged } = await reindexCalls(writer, seqs, (count) => {
      bar.update(count, seqs.length);
      return !stopping;
    });
    await (needsSweep(log) ? sweep(log) : sealBlocks(log));
    bar.say(`Read ${plural(done, 'call')}; the cost of ${repriced} changed.`);
    for (const problem of damaged) bar.say(problem);
    if (damaged.length) process.exitCode = 1;
    const next = seqs[done];
    if (next === undefined) return;
    bar.say(
      `Stopped. To go on, add since:${new Date(Math.floor(next / SEQ_PER_MS)).toISOString()} to the same command.`,
    );
    process.exitCode = 130;
  });
}
