import { findingsOf } from '../api/markdown/experiment.js';
import { wholeSpendOf } from '../record/summary-text.js';
import type { ComparisonRow, Report } from '../replay/experiments/report.js';
import { formatCount, formatDuration, formatShare } from '../support/units.js';
import { table } from './table.js';
import { printable } from './terminal.js';

const figures = (row: ComparisonRow) => [
  row.name,
  `${row.calls}`,
  `${row.errors}`,
  wholeSpendOf(row),
  formatDuration(row.first_token_ms),
  formatDuration(row.duration_ms),
  formatCount(row.reasoning_tokens),
  formatShare(row.same_tools),
];

export const experimentText = (report: Report): string =>
  [
    ...report.targets.map((target) => findingsOf(target, report).map(printable).join('\n  ')),
    '',
    table(
      ['Model', 'Calls', 'Errors', 'Cost', '1st token', 'Duration', 'Reasoning', 'Same tools'],
      [report.original, ...report.targets].map(figures),
    ),
  ].join('\n');
