import { FLAGS } from '../call-row.js';
import { isFailure } from '../query/fields.js';
import type { Segment } from '../segments.js';
import { Tally } from './tally.js';

/** Gives each row of a segment as a tally of one call. The same object is filled again each time. */
export function callReader(segment: Segment): (row: number) => Tally {
  const flags = segment.numbers('flags');
  const cost = segment.numbers('cost');
  const reasoningCost = segment.numbers('reasoning_cost');
  const saving = segment.numbers('saving');
  const lost = segment.numbers('lost');
  const input = segment.numbers('input');
  const cacheRead = segment.numbers('cache_read');
  const cacheWrite = segment.numbers('cache_write');
  const output = segment.numbers('output');
  const reasoning = segment.numbers('reasoning');
  const { codes, values } = segment.texts('outcome');
  const failed = values.map((outcome) => Number(isFailure(outcome)));
  const call = new Tally();

  return (row) => {
    const bits = flags[row] as number;
    call.calls = bits & FLAGS.relayed ? 0 : 1;
    call.errors = call.calls * (failed[codes[row] as number] as number);
    call.priced = (cost[row] as number) >= 0 ? 1 : 0;
    call.unpriced = !call.priced && (bits & FLAGS.unpriced || (input[row] as number) >= 0) ? 1 : 0;
    call.estimated = bits & FLAGS.estimated ? 1 : 0;
    call.subscribed = bits & FLAGS.subscription ? 1 : 0;
    call.approximate = bits & FLAGS.approximate && !call.subscribed ? 1 : 0;
    call.cost = call.subscribed ? 0 : cost[row] || 0;
    call.subscription = call.subscribed ? cost[row] || 0 : 0;
    call.reasoningCost = reasoningCost[row] || 0;
    call.saving = saving[row] || 0;
    call.lost = lost[row] || 0;
    call.input = input[row] || 0;
    call.cacheRead = cacheRead[row] || 0;
    call.cacheWrite = cacheWrite[row] || 0;
    call.output = output[row] || 0;
    call.reasoning = reasoning[row] || 0;
    return call;
  };
}
