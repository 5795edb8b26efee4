import { gatherStats, gatherTotals, type Stats } from '../store/stats/gather-stats.js';
import type { Group } from '../store/stats/groups.js';
import { gatherQuotas, type QuotaReport } from '../store/stats/quotas.js';
import type { Percentiles } from '../store/stats/spread.js';
import { formatCount, formatDuration, formatShare, formatUsd, plural } from '../support/units.js';
import { table } from './table.js';
import { harmlessJson, printable, say, spendOf, staleLine } from './terminal.js';
import { withLog } from './with-log.js';

export async function printStats(options: {
  data?: string;
  query: string;
  json?: boolean;
  tz?: string;
}): Promise<void> {
  const { stats, quotas, stale } = await withLog(options, (log) => ({
    stats: gatherStats(log, options.query, options.tz),
    quotas: gatherQuotas(log, options.query),
    stale: gatherTotals(log, `${options.query} is:stale -outcome:open`).calls,
  }));
  if (options.json) console.log(harmlessJson(JSON.stringify({ ...stats, quotas }, null, 2)));
  else console.log(stats.totals.calls ? report(stats, quotas) : 'No calls match.');
  if (stale) say(`\n${staleLine(stale)}`);
}

function quotaLine({ provider, window, used, resets_at }: QuotaReport): string {
  const reset = resets_at && new Date(resets_at).toLocaleString('sv').slice(0, 16);
  const state =
    resets_at && Date.parse(resets_at) < Date.now()
      ? `was ${formatShare(used)} used, and reset at ${reset}`
      : `is ${formatShare(used)} used${reset ? `, and resets at ${reset}` : ''}`;
  return `Quota        ${printable(`${provider}'s ${window}`)} window ${state}`;
}

const spread = ({ p50, p95 }: Percentiles) => `p50 ${formatDuration(p50)}, p95 ${formatDuration(p95)}`;

const COLUMNS: Record<string, (group: Group) => string> = {
  Calls: (group) => `${group.calls}`,
  Spend: spendOf,
  Subscription: (group) => formatUsd(group.subscription_usd),
  'No price': (group) => `${group.unpriced}`,
  Estimated: (group) => `${group.estimated}`,
  Input: (group) => formatCount(group.input_tokens),
  Cached: (group) => formatShare(group.cache_hit_rate),
  Output: (group) => formatCount(group.output_tokens),
  Reasoning: (group) => formatShare(group.reasoning_share_of_output),
  Errors: (group) => formatShare(group.error_rate),
};

function report({ totals, by }: Stats, quotas: QuotaReport[]): string {
  const overview = [
    `Spend        ${spendOf(totals)} over ${plural(totals.calls, 'call')}; ${totals.unpriced} with no price, ${totals.estimated} estimated`,
    ...(totals.subscription_calls
      ? [
          `Subscription ${formatUsd(totals.subscription_usd)} at list prices over ${plural(totals.subscription_calls, 'call')}, which is not spend`,
        ]
      : []),
    ...quotas.map(quotaLine),
    `Input        ${formatCount(totals.input_tokens)} tokens; ${formatCount(totals.cache_read_tokens)} read from the cache, ${formatCount(totals.cache_write_tokens)} written to it`,
    `Output       ${formatCount(totals.output_tokens)} tokens; reasoning is ${formatShare(totals.reasoning_share_of_output)} of it and ${formatShare(totals.reasoning_share_of_cost)} of the cost`,
    `Cache        ${formatShare(totals.cache_hit_rate)} hit rate, ${formatUsd(totals.cache_saving_usd)} net saving`,
    `Errors       ${totals.errors} (${formatShare(totals.error_rate)})`,
    `First token  ${spread(totals.first_token_ms)}`,
    `Duration     ${spread(totals.duration_ms)}`,
  ];
  const columns = Object.entries(COLUMNS).filter(([title]) => title !== 'Subscription' || totals.subscription_calls);
  const tables = Object.entries(by)
    .filter(([, { rows }]) => rows.length)
    .map(([grouping, { rows, more }]) => {
      if (grouping === 'miss')
        return table(
          ['Cache misses', 'Calls', 'Lost'],
          rows.map((group) => [group.name, `${group.calls}`, formatUsd(group.priced ? group.lost_usd : null)]),
        );
      const lines = rows.map((group) => [group.name, ...columns.map(([, cell]) => cell(group))]);
      return table([`By ${grouping}`, ...columns.map(([title]) => title)], lines) + (more ? `\nand ${more} more` : '');
    });
  return [overview.join('\n'), ...tables].join('\n\n');
}
