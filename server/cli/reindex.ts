import { setImmediate as breathe } from 'node:timers/promises';
import { PriceList } from '../catalog/prices.js';
import { type ConfigSource, loadConfig } from '../config/load.js';
import { readMasking } from '../recorder/store-batch.js';
import { SEQ_PER_MS } from '../store/call-row.js';
import { inTurns, sealBlocks } from '../store/delete-calls.js';
import { matchingSeqs } from '../store/list-calls.js';
import { LogWriter } from '../store/log-writer.js';
import { plural } from '../support/units.js';
import { ProgressBar } from './progress.js';
import { stopRequested } from './terminal.js';
import { withLog } from './with-log.js';

const CALLS_AT_ONCE = 20;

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
    let [done, repriced] = [0, 0];
    bar.say(`Reading ${plural(seqs.length, 'call')} again.`);
    await breathe();
    await inTurns(log, () => {
      writer.transaction(() => {
        for (const seq of seqs.slice(done, done + CALLS_AT_ONCE)) {
          const call = log.findAt(seq);
          // An imported call has its timing, but not the arrival times that it came from.
          const kept = call && !call.arrivals.length ? { timing: call.summary.timing } : undefined;
          if (
            call &&
            writer.put(call, readMasking(call, []), { sameBytes: true, kept }).cost?.total_usd !==
              call.summary.cost?.total_usd
          )
            repriced++;
          done++;
        }
      });
      bar.update(done, seqs.length);
      return done < seqs.length && !stopping;
    });
    await sealBlocks(log);
    bar.say(`Read ${plural(done, 'call')}; the cost of ${repriced} changed.`);
    const next = seqs[done];
    if (next === undefined) return;
    bar.say(
      `Stopped. To go on, add since:${new Date(Math.floor(next / SEQ_PER_MS)).toISOString()} to the same command.`,
    );
    process.exitCode = 130;
  });
}
