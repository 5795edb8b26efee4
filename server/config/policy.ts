import { UserError } from '../support/errors.js';

const FORM = 'quota;w=seconds;u=request|cents|tokens;s=user|<property>';
const UNITS = ['request', 'cents', 'tokens'] as const;
const LEAST_WINDOW_S = 60;
const MOST_WINDOW_S = 10 * 366 * 86_400;

export interface Policy {
  quota: number;
  windowS: number;
  unit: (typeof UNITS)[number];
  /** `user`, or a property's name. Each of its values has a quota of its own. */
  segment?: string;
}

export function parsePolicy(text: string): Policy {
  const refuse = (problem: string) =>
    new UserError(
      `The policy "${text.trim().slice(0, 100)}" ${problem}. Write ${FORM}, such as 100;w=3600;u=cents;s=user.`,
      'invalid_policy',
    );
  const [quota = '', ...rest] = text
    .toLowerCase()
    .split(';')
    .map((piece) => piece.trim());
  if (!/^\d{1,15}(\.\d+)?$/.test(quota)) throw refuse('does not start with a quota');
  const settings = new Map<string, string>();
  for (const piece of rest.filter(Boolean)) {
    const [, name, value] = /^([wus])\s*=\s*([\w.-]+)$/.exec(piece) ?? [];
    if (!name || !value || settings.has(name)) throw refuse(`has an unknown or repeated part, "${piece.slice(0, 40)}"`);
    settings.set(name, value);
  }
  const windowS = Number(settings.get('w'));
  if (!(Number.isInteger(windowS) && windowS >= LEAST_WINDOW_S && windowS <= MOST_WINDOW_S))
    throw refuse(`needs a window of at least ${LEAST_WINDOW_S} seconds`);
  const unit = UNITS.find((known) => known.replace(/s$/, '') === (settings.get('u') ?? 'request').replace(/s$/, ''));
  if (!unit) throw refuse('has an unknown unit');
  return { quota: Number(quota), windowS, unit, segment: settings.get('s') };
}

export const policyText = ({ quota, windowS, unit, segment }: Policy): string =>
  `${quota};w=${windowS};u=${unit}${segment ? `;s=${segment}` : ''}`;
