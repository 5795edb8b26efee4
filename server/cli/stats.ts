import { wrap } from '../api/markdown/text.js';
import { spendOf } from '../record/summary-text.js';
import { gatherStats, gatherTotals, type Stats } from '../store/stats/gather-stats.js';
import type { Group, Table } from '../store/stats/groups.js';
import { gatherQuotas, type QuotaReport } from '../store/stats/quotas.js';
import { type Split, splitSpend } from '../store/stats/split.js';
import type { Percentiles } from '../store/stats/spread.js';
import { UserError } from '../support/errors.js';
import { lookUp } from '../support/json.js';
import { formatChange, formatCount, formatDuration, formatShare, formatUsd, plural } from '../support/units.js';
import { table } from './table.js';
import { harmlessJson, layoutOf, printable, say, staleLine } from './terminal.js';
import { withLog } from './with-log.js';

const ONE_SCREEN = 23;
const LABEL = 13;
const LEAST_ROWS = 3;

interface Options {
  data?: string;
  query: string;
  json?: boolean;
  tz?: string;
  by?: string;
  team?: boolean;
}

async function gather(options: Options) {
  const { query, tz } = options;
  if (options.team)
    return (await import('./with-team.js')).withTeam(options, async (team) => ({
      stats: await team.stats(query, tz),
      quotas: [],
      stale: 0,
      change: (await team.spend(query, 'model', tz)).change,
    }));
  return withLog(options, (log) => ({
    stats: gatherStats(log, query, tz),
    quotas: gatherQuotas(log, query),
    stale: gatherTotals(log, `${query} is:stale -outcome:open`).calls,
    change: splitSpend(log, query, 'model', tz).change,
  }));
}

export async function printStats(options: Options): Promise<void> {
  const { stats, quotas, stale, change } = await gather(options);
  if (options.json) console.log(harmlessJson(JSON.stringify({ ...stats, quotas, change }, null, 2)));
  else console.log(stats.totals.calls ? report(stats, quotas, change, options.by) : 'No calls match.');
  if (stale) say(`\n${staleLine(stale)}`);
}

function changeLine({ usd, before_usd, rows: [most] }: NonNullable<Split['change']>): string {
  const cause = most
    ? `; most in ${printable(most.name ?? 'no model').slice(0, 32)}, ${formatChange(most.usd - most.before_usd)}`
    : '';
  return `Change       ${formatChange(usd - before_usd)} against the period before${cause}`;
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
  Input: (group) => formatCount(group.input_tokens),
  Cached: (group) => formatShare(group.cache_hit_rate),
  Output: (group) => formatCount(group.output_tokens),
  Reasoning: (group) => formatShare(group.reasoning_share_of_output),
  Errors: (group) => formatShare(group.error_rate),
};

function report({ totals, by }: Stats, quotas: QuotaReport[], change: Split['change'], wanted?: string): string {
  const overview = [
    `Spend        ${spendOf(totals)} over ${plural(totals.calls, 'call')}; ${totals.unpriced} with no price, ${totals.estimated} estimated`,
    ...(change ? [changeLine(change)] : []),
    ...(totals.subscription_calls
      ? [
          `Subscription ${formatUsd(totals.subscription_usd)} at list prices over ${plural(totals.subscription_calls, 'call')}, which is not spend`,
        ]
      : []),
    ...quotas.slice(0, wanted ? undefined : 4).map(quotaLine),
    `Input        ${formatCount(totals.input_tokens)} tokens; ${formatCount(totals.cache_read_tokens)} read from the cache, ${formatCount(totals.cache_write_tokens)} written to it`,
    `Output       ${formatCount(totals.output_tokens)} tokens; reasoning is ${formatShare(totals.reasoning_share_of_output)} of it and ${formatShare(totals.reasoning_share_of_cost)} of the cost`,
    `Cache        ${formatShare(totals.cache_hit_rate)} hit rate, ${formatUsd(totals.cache_saving_usd)} net saving`,
    `Errors       ${totals.errors} (${formatShare(totals.error_rate)})`,
    `First token  ${spread(totals.first_token_ms)}`,
    `Duration     ${spread(totals.duration_ms)}`,
  ];
  const unneeded = [!totals.subscription_calls && 'Subscription', !totals.unpriced && 'No price'];
  const columns = Object.entries(COLUMNS).filter(([title]) => !unneeded.includes(title));
  function tableBy(grouping: string, most?: number): string {
    const { rows, more } = groupsOf(by, grouping);
    const shown = rows.slice(0, most);
    const left = more + rows.length - shown.length;
    const lines =
      grouping === 'miss'
        ? table(
            ['Cache misses', 'Calls', 'Lost'],
            shown.map((group) => [group.name, `${group.calls}`, formatUsd(group.priced ? group.lost_usd : null)]),
          )
        : table(
            [`By ${grouping}`, ...columns.map(([title]) => title)],
            shown.map((group) => [group.name, ...columns.map(([, cell]) => cell(group))]),
          );
    return left ? `${lines}\nand ${left} more` : lines;
  }
  const groupings =
    wanted === 'all' ? Object.keys(by).filter((name) => groupsOf(by, name).rows.length) : wanted?.split(/\s*,\s*/);
  const tables = groupings?.map((grouping) => tableBy(grouping)) ?? [
    tableBy('model', Math.max(LEAST_ROWS, ONE_SCREEN - overview.length - 5)),
    `For more: --by ${Object.keys(by).join(',')}, or all`,
  ];
  const lines = overview.flatMap(
    (line) => line.slice(0, LABEL) + wrap(line.slice(LABEL), layoutOf({}).width - LABEL).join(`\n${' '.repeat(LABEL)}`),
  );
  return [lines.join('\n'), ...tables].join('\n\n');
}

function groupsOf(by: Stats['by'], grouping: string): Table {
  const start = grouping.replace(/^property\.(.+)/, '$1=');
  const rows = by.property.rows.filter(({ name }) => name.startsWith(start));
  const found =
    start === grouping
      ? lookUp(by, grouping)
      : { more: 0, rows: rows.map((row) => ({ ...row, name: row.name.slice(start.length) })) };
  if (!found) throw new UserError(`--by must be one of ${Object.keys(by).join(', ')}, property.<name>, or all.`);
  return found;
}
