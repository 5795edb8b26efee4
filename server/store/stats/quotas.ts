/** Each subscription window: how it filled, and which conversations probably filled it. */
import type { Summary } from '../../record/types.js';
import { groupBy } from '../../support/group-by.js';
import { listCalls } from '../list-calls.js';
import type { Log } from '../log.js';
import { prepareQuery } from '../query/compile.js';

const MOST_CALLS = 20_000;
const MOST_POINTS = 400;
const MOST_SHARES = 10;
/** Reset times wander a little from reply to reply. */
const SAME_RESET_MS = 10 * 60_000;

export interface QuotaShare {
  conversation_id: string;
  opening: string;
  calls: number;
  /** Of the whole window, from 0 to 1. An estimate: the provider reports only the account's total. */
  estimated_share: number;
}

export interface QuotaReport {
  provider: string;
  account: string | null;
  window: string;
  /** As last reported, from 0 to 1, and when that was. */
  used: number;
  seen_at: string;
  resets_at: string | null;
  series: { at: string; used: number }[];
  /** What was used when Tapline first saw this period. */
  used_before: number;
  conversations: QuotaShare[];
}

interface Reading {
  call: Summary;
  window: string;
  used: number;
  resets_at: string | null;
}

export function gatherQuotas(log: Log, query: string): QuotaReport[] {
  const calls = listCalls(log, prepareQuery(log, `${query} has:quota`), { limit: MOST_CALLS }).records.reverse();
  const readings = calls.flatMap((call) => call.quota?.windows.map((window) => ({ ...window, call })) ?? []);
  const windows = groupBy(readings, ({ call, window }) => JSON.stringify([call.provider, call.quota?.account, window]));
  return [...windows].sort(([a], [b]) => (a < b ? -1 : 1)).map(([, some]) => report(some));
}

function report(readings: [Reading, ...Reading[]]): QuotaReport {
  const last = readings.at(-1) ?? readings[0];
  const period = readings.slice(
    readings.findLastIndex((reading, index) => isEarlierPeriod(reading, readings[index + 1], last)) + 1,
  );
  // A long call's figure is older than its place in the log.
  const [least, used] = [Math.min(...period.map((one) => one.used)), Math.max(...period.map((one) => one.used))];
  const step = Math.ceil(readings.length / MOST_POINTS);
  return {
    provider: last.call.provider,
    account: last.call.quota?.account ?? null,
    window: last.window,
    used,
    seen_at: last.call.started_at,
    resets_at: last.resets_at,
    series: readings
      .filter((_, index) => (readings.length - 1 - index) % step === 0)
      .map(({ call, used }) => ({ at: call.started_at, used })),
    used_before: least,
    conversations: sharesOf(period, used - least, last.window),
  };
}

function isEarlierPeriod({ resets_at, used }: Reading, next: Reading | undefined, last: Reading): boolean {
  if (resets_at && last.resets_at) return Date.parse(last.resets_at) - Date.parse(resets_at) > SAME_RESET_MS;
  return next !== undefined && next.used < used / 2;
}

/** The rise is shared out by list value, which is roughly how the providers weigh calls. */
function sharesOf(period: Reading[], rise: number, window: string): QuotaShare[] {
  const [, family = ''] = window.split('_');
  const ofFamily = period.filter(({ call }) => call.model?.includes(family));
  const calls = (ofFamily.length ? ofFamily : period).map(({ call }) => call);
  const allPriced = calls.every(({ cost, usage }) => cost || !usage);
  const weigh = (some: Summary[]) =>
    some.reduce(
      (sum, { cost, usage }) =>
        sum + (allPriced ? (cost?.total_usd ?? 0) : (usage?.input_tokens ?? 0) + (usage?.output_tokens ?? 0)),
      0,
    );
  const total = weigh(calls) || 1;
  return [...groupBy(calls, (call) => call.conversation_id)]
    .map(([conversation_id, own]) => ({ conversation_id, own, weight: weigh(own) }))
    .sort((a, b) => b.weight - a.weight)
    .slice(0, MOST_SHARES)
    .map(({ conversation_id, own, weight }) => ({
      conversation_id,
      opening: own[0].preview.input,
      calls: own.length,
      estimated_share: (rise * weight) / total,
    }));
}
