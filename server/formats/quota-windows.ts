/** How much of a subscription is used, as Anthropic and Codex report it. */
import { asAmount, type JsonObject } from '../support/json.js';
import type { QuotaWindow } from './model.js';

const ANTHROPIC = /^anthropic-ratelimit-unified-(\d+[hd]\w*)-utilization$/;
const CODEX_USUAL_MINUTES = { primary: 300, secondary: 10_080 };

function moment(unixSeconds: unknown): string | null {
  const date = new Date((asAmount(unixSeconds) || Number.NaN) * 1000);
  return Number.isNaN(date.getTime()) ? null : date.toISOString();
}

export function codexWindows(fieldsOf: (name: string) => JsonObject): QuotaWindow[] {
  return Object.entries(CODEX_USUAL_MINUTES).flatMap(([name, usual]) => {
    const { used_percent, window_minutes, reset_at } = fieldsOf(name);
    const [percent, minutes] = [asAmount(used_percent), asAmount(window_minutes) ?? usual];
    // A plan without this window gives it no length.
    if (percent === undefined || !minutes) return [];
    const window = minutes < 1430 ? `${Math.round(minutes / 60) || 1}h` : `${Math.round(minutes / 1440)}d`;
    return [{ window, used: percent / 100, resets_at: moment(reset_at) }];
  });
}

export function windowsInHeaders(headers: JsonObject): QuotaWindow[] {
  const claude = Object.keys(headers).flatMap((header): QuotaWindow[] => {
    const window = header.startsWith('anthropic-ratelimit-u') && ANTHROPIC.exec(header)?.[1];
    const used = asAmount(headers[header]);
    return window && used !== undefined
      ? [{ window, used, resets_at: moment(headers[`anthropic-ratelimit-unified-${window}-reset`]) }]
      : [];
  });
  if (claude.length || !('x-codex-primary-used-percent' in headers || 'x-codex-secondary-used-percent' in headers))
    return claude;
  return codexWindows((name) => ({
    used_percent: headers[`x-codex-${name}-used-percent`],
    window_minutes: headers[`x-codex-${name}-window-minutes`],
    reset_at: headers[`x-codex-${name}-reset-at`],
  }));
}
