import { wholeSpendOf } from '../../record/summary-text.js';
import type { Grid } from '../../replay/experiments/grid.js';
import type { Report, TargetReport } from '../../replay/experiments/report.js';
import { formatDuration, formatShare, formatUsd, plural } from '../../support/units.js';
import { blocks, bullets, clip, type Layout, plain, table } from './text.js';

const MOST_DIFFERENCES = 10;

/** The answer for one target, in sentences. */
export function findingsOf(target: TargetReport, { judge }: Report): string[] {
  const { name, same, compared, judged, monthly_saving_usd: saving } = target;
  const apart = Object.entries({
    differ: target.different,
    'cut off': target.cut_off,
    failed: target.errors,
    'with no original to compare': target.uncompared,
  }).flatMap(([what, count]) => (count ? [`${count} ${what}`] : []));
  const lines = [`${name}: ${[`${same} of ${compared} agree`, ...apart].join(', ')}.`];
  lines.push(...target.caveats);
  if (saving !== null)
    lines.push(`It would ${saving < 0 ? 'add' : 'save'} about ${formatUsd(Math.abs(saving))} a month.`);
  if (judge && judged && target.different) {
    const verdicts = (['better', 'tied', 'worse'] as const).map(
      (verdict) => `${judged[verdict]} ${verdict} (${judged.intervals[verdict].map(formatShare).join(' to ')})`,
    );
    if (judged.unjudged) verdicts.push(`${judged.unjudged} not judged`);
    if (judged.overruled) verdicts.push(`${judged.overruled} set by hand`);
    lines.push(`Labelled by the model ${judge.model}, with 95% intervals: ${verdicts.join(', ')}.`);
  }
  return lines;
}

export function experimentMarkdown(report: Report, grid: Grid, layout: Layout): string {
  const differences = grid.calls.flatMap(({ id, preview, cells }) =>
    cells.flatMap((cell, target) =>
      cell && cell.result !== 'same'
        ? [
            [
              id,
              `${target + 1}`,
              cell.verdict ?? cell.result,
              `${clip(preview?.output ?? '', layout.width / 4)} → ${cell.preview ?? ''}`,
            ],
          ]
        : [],
    ),
  );
  const shown = layout.full ? differences : differences.slice(0, MOST_DIFFERENCES);
  const findings = report.targets.map((target, index) => {
    const figures = `It cost ${wholeSpendOf(target)} against ${wholeSpendOf(target.original)}, and took ${formatDuration(target.duration_ms)} against ${formatDuration(target.original.duration_ms)}.`;
    return plain(`(${index + 1}) ${findingsOf(target, report).toSpliced(1, 0, figures).join(' ')}`);
  });
  return blocks(
    `# Experiment on ${plural(report.calls, 'call')}${report.q && `: ${plain(report.q)}`}`,
    bullets(
      [
        report.state !== 'done' && `It is ${report.state}, at ${report.done} of ${report.total}.`,
        ...findings,
        ...(grid.damaged ?? []).map((problem) => `${plain(problem)} Its text is left out.`),
      ],
      layout,
    ),
    shown.length > 0 &&
      table(
        [{ title: 'Call' }, { title: 'Target' }, { title: 'Result' }, { title: 'Original → replay', fills: true }],
        shown,
        layout,
      ),
    shown.length < differences.length && `\`--full\` shows all ${differences.length}.`,
  );
}
