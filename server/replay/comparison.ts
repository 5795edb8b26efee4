import { type Spend, spendOn } from '../record/spend.js';
import type { Summary } from '../record/types.js';

export interface ComparisonRow extends Spend {
  name: string;
  calls: number;
  errors: number;
  first_token_ms: number | null;
  duration_ms: number | null;
  reasoning_tokens: number | null;
  /** Of the answered pairs in which either side called a tool, the share that called the same ones. */
  same_tools: number | null;
}

const known = (values: (number | null | undefined)[]) => values.filter((value) => typeof value === 'number');
const sum = (values: number[]) => (values.length ? values.reduce((total, value) => total + value) : null);
const median = (values: number[]) => values.toSorted((a, b) => a - b)[Math.ceil(values.length / 2) - 1] ?? null;
const toolsOf = (call: Summary) => call.tools_called.toSorted().join();

export function comparisonRow(name: string, calls: Summary[], originals?: Map<string, Summary>): ComparisonRow {
  const answered = calls.filter(({ outcome }) => outcome === 'ok');
  const agreements = answered.flatMap((call) => {
    const original = originals?.get(call.replay?.of ?? '');
    return original?.outcome === 'ok' && (toolsOf(call) || toolsOf(original))
      ? [Number(toolsOf(call) === toolsOf(original))]
      : [];
  });
  return {
    name,
    calls: calls.length,
    errors: calls.length - answered.length,
    ...spendOn(calls),
    first_token_ms: median(known(answered.map((call) => call.timing.first_token_ms))),
    duration_ms: median(known(answered.map((call) => call.timing.total_ms))),
    reasoning_tokens: sum(known(calls.map((call) => call.usage?.reasoning_tokens))),
    same_tools: agreements.length ? (sum(agreements) ?? 0) / agreements.length : null,
  };
}
