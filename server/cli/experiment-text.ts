import type { ComparisonRow, Report, TargetReport } from '../replay/experiments/report.js';
import { formatCount, formatDuration, formatShare, formatUsd } from '../support/units.js';
import { table } from './table.js';
import { printable, wholeSpendOf } from './terminal.js';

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

function findingOf(target: TargetReport, { judge }: Report): string {
  const { name, same, compared, judged, monthly_saving_usd: saving } = target;
  const apart = Object.entries({
    differ: target.different,
    'cut off': target.cut_off,
    failed: target.errors,
    'with no original to compare': target.uncompared,
  }).flatMap(([what, count]) => (count ? [`${count} ${what}`] : []));
  const lines = [`${name}: ${[`${same} of ${compared} agree`, ...apart].join(', ')}.`];
  if (saving !== null)
    lines.push(`  It would ${saving < 0 ? 'add' : 'save'} about ${formatUsd(Math.abs(saving))} a month.`);
  if (judge && judged && target.different) {
    const verdicts = (['better', 'tied', 'worse'] as const).map(
      (verdict) => `${judged[verdict]} ${verdict} (${judged.intervals[verdict].map(formatShare).join(' to ')})`,
    );
    if (judged.unjudged) verdicts.push(`${judged.unjudged} not judged`);
    lines.push(`  Labelled by the model ${judge.model}, with 95% intervals: ${verdicts.join(', ')}.`);
  }
  return lines.map(printable).join('\n');
}

export const experimentText = (report: Report): string =>
  [
    ...report.targets.map((target) => findingOf(target, report)),
    '',
    table(
      ['Model', 'Calls', 'Errors', 'Cost', 'First token p50', 'Duration p50', 'Reasoning tokens', 'Same tools'],
      [report.original, ...report.targets].map(figures),
    ),
  ].join('\n');
