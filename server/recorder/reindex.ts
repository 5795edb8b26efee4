import { inTurns } from '../store/delete-calls.js';
import type { LogWriter } from '../store/log-writer.js';
import { readMasking } from './store-batch.js';

const CALLS_AT_ONCE = 20;

export const STALE = 'is:stale -outcome:open';

/** Reads calls again from their bytes, for as long as `goOn` says. Returns how many it read, and how many changed in cost. */
export async function reindexCalls(
  writer: LogWriter,
  seqs: number[],
  goOn = (_done: number) => true,
): Promise<{ done: number; repriced: number }> {
  let [done, repriced] = [0, 0];
  await inTurns(writer.log, () => {
    writer.transaction(() => {
      for (const seq of seqs.slice(done, done + CALLS_AT_ONCE)) {
        done++;
        const call = writer.log.findAt(seq);
        if (!call) continue;
        // An imported call has its timing, but not the arrival times that it came from.
        const kept = call.arrivals.length ? undefined : { timing: call.summary.timing };
        const { cost } = writer.put(call, readMasking(call, []), { sameBytes: true, kept });
        if (cost?.total_usd !== call.summary.cost?.total_usd) repriced++;
      }
    });
    return goOn(done) && done < seqs.length;
  });
  return { done, repriced };
}
