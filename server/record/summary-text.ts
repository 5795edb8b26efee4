/** A call's figures in words. The UI shares this. */
import { formatCount, formatUsd, formatWhole } from '../support/units.js';
import { lacksPrice, type Spend } from './spend.js';
import type { Summary } from './types.js';

export function describeReasoning({ reasoning_config: config }: Summary): string | undefined {
  if (!config || config.enabled === null) return undefined;
  if (!config.enabled) return 'off';
  return config.effort ?? (config.budget_tokens ? `${formatWhole(config.budget_tokens)} tokens` : 'on');
}

export function outcomeText({ outcome, status, finish_reason, job }: Summary): string {
  if (outcome === 'ok' && finish_reason === 'length') return 'cut off';
  if (outcome === 'ok' && finish_reason === 'content_filter') return 'filtered';
  if (outcome === 'ok' && job && !job.results) return 'not finished';
  return outcome === 'error' && (status ?? 0) >= 400 ? `${status}` : outcome;
}

/** A subscription's list value is in brackets. */
export function costText(call: Summary): string {
  if (lacksPrice(call)) return 'no price';
  const amount = `${call.cost?.approximate ? '~' : ''}${formatUsd(call.cost?.total_usd)}`;
  return call.cost?.paid_by === 'subscription' ? `(${amount})` : amount;
}

export function tokensText({ usage }: Summary): string {
  if (!usage) return '';
  const about = usage.source === 'estimated' ? '~' : '';
  const within = (count: number | null, what: string) => (count ? ` (${formatCount(count)} ${what})` : '');
  return `${about}${formatCount(usage.input_tokens)} in${within(usage.cache_read_tokens, 'cached')}, ${about}${formatCount(usage.output_tokens)} out${within(usage.reasoning_tokens, 'reasoning')}`;
}

export const spendOf = ({ approximate, cost_usd }: Spend): string => `${approximate ? '~' : ''}${formatUsd(cost_usd)}`;

/** With what stands apart from it. */
export const wholeSpendOf = (spend: Spend): string =>
  spendOf(spend) +
  (spend.subscription_usd ? ` + ${formatUsd(spend.subscription_usd)} by subscription` : '') +
  (spend.unpriced ? ` (${spend.unpriced} with no price)` : '');
