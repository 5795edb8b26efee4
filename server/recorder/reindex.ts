import { maskEchoes, redact } from '../record/redact.js';
import { unlessDamaged } from '../store/damage.js';
import { inTurns, oweSweep } from '../store/delete-calls.js';
import type { LogWriter } from '../store/log-writer.js';
import { readMasking } from './read-masking.js';

const CALLS_AT_ONCE = 20;

export const STALE = 'is:stale -outcome:open';

/** Reads calls again from their bytes, for as long as `goOn` says. Returns how many it read, and how many changed in cost. */
export async function reindexCalls(
  writer: LogWriter,
  seqs: number[],
  goOn = (_done: number) => true,
): Promise<{ done: number; repriced: number; damaged: string[] }> {
  let [done, repriced] = [0, 0];
  const damaged: string[] = [];
  await inTurns(writer.log, () => {
    writer.transaction(() => {
      for (const seq of seqs.slice(done, done + CALLS_AT_ONCE)) {
        done++;
        const call = unlessDamaged(
          () => writer.log.findAt(seq),
          (problem) => damaged.push(problem),
        );
        if (!call) continue;
        // An imported call has its timing, but not the arrival times that it came from.
        const kept = call.arrivals.length ? undefined : { timing: call.summary.timing };
        const { observed, secrets } = redact(call.observed);
        const exchange = { ...call, observed };
        for (const body of [call.request, call.response]) maskEchoes(body, secrets);
        const reading = readMasking(exchange, writer.prices.config, secrets);
        const sameBytes = !reading.masked && !secrets.length;
        // The chunks that held a secret must go.
        if (!sameBytes) oweSweep(writer.log);
        const { cost } = writer.put(exchange, reading, { sameBytes, kept });
        if (cost?.total_usd !== call.summary.cost?.total_usd) repriced++;
      }
    });
    return goOn(done) && done < seqs.length;
  });
  return { done, repriced, damaged };
}
