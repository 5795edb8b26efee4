import type { Report, TargetReport } from '../../server/replay/experiments/report';
import { NoPrice, Spend, Unknown } from '../components/figures';
import { dollars, duration, percent, usd, whole } from '../lib/format';

export const VERDICTS = ['better', 'tied', 'worse'] as const;

export const TargetNumber = ({ index }: { index: number }) => <span class="target-number">{index + 1}</span>;

function Saving({ target: { monthly_saving_usd: saving } }: { target: TargetReport }) {
  if (saving === null) return <Unknown why="It needs a price on both sides, and calls that you pay for by use." />;
  const size = Math.abs(saving);
  return (
    <strong class={saving < 0 ? '' : 'less'}>
      {saving < 0 ? 'adds' : 'saves'} ~{size >= 100 ? dollars(size, 0) : size >= 0.01 ? dollars(size, 2) : usd(size)}
    </strong>
  );
}

function Verdicts({ judged }: { judged: NonNullable<TargetReport['judged']> }) {
  const given = VERDICTS.some((verdict) => judged[verdict]);
  return (
    <p class="aside verdicts">
      {given &&
        VERDICTS.map((verdict) => (
          <span key={verdict}>
            <b>
              {whole(judged[verdict])} {verdict}
            </b>{' '}
            ({judged.intervals[verdict].map(percent).join('–')})
          </span>
        ))}
      {judged.unjudged > 0 && <span>{whole(judged.unjudged)} not judged</span>}
      {judged.overruled > 0 && <span>{whole(judged.overruled)} set by you</span>}
    </p>
  );
}

/** The answer for each target. */
export function Findings({ report }: { report: Report }) {
  const apart = (target: TargetReport) =>
    Object.entries({
      differ: target.different,
      'cut off': target.cut_off,
      failed: target.errors,
      'not sent': target.skipped,
      'with no original': target.uncompared,
    }).flatMap(([what, count]) => (count ? [`${whole(count)} ${what}`] : []));
  return (
    <section class="card stack" aria-label="Results">
      <table class="data outcomes">
        <thead>
          <tr>
            {['Target', 'Agree', 'Cost', 'Median time', 'A month'].map((title) => (
              <th key={title}>{title}</th>
            ))}
          </tr>
        </thead>
        <tbody>
          {report.targets.map((target, index) => (
            <tr key={index}>
              <td>
                <b title={target.edits?.system}>
                  <TargetNumber index={index} />
                  {target.name}
                </b>
                {target.caveats.map((caveat) => (
                  <p key={caveat} class="aside verdicts caveat">
                    {caveat}
                  </p>
                ))}
                {target.judged && <Verdicts judged={target.judged} />}
              </td>
              <td>
                <strong>
                  {whole(target.same)} of {whole(target.compared)}
                </strong>
                {apart(target).map((line) => (
                  <p key={line} class="aside">
                    {line}
                  </p>
                ))}
              </td>
              <td>
                <NoPrice count={target.unpriced} />{' '}
                <strong>
                  <Spend totals={target} />
                </strong>
                <p class="aside">
                  was{' '}
                  {target.original.subscription_usd ? (
                    `(${usd(target.original.subscription_usd)})`
                  ) : (
                    <Spend totals={target.original} />
                  )}
                </p>
              </td>
              <td>
                <strong>{duration(target.duration_ms)}</strong>
                <p class="aside">was {duration(target.original.duration_ms)}</p>
              </td>
              <td>
                <Saving target={target} />
              </td>
            </tr>
          ))}
        </tbody>
      </table>
      <p class="aside">
        {report.monthly_usd !== null &&
          `At the rate of ${report.days > 1.5 ? `${whole(report.days)} days` : 'one day'}, this filter costs ${usd(report.monthly_usd)} a month. Savings assume as much caching as the originals had. `}
        {report.judge &&
          `Better, tied and worse are labels made by a model, ${report.judge.model}, for the replies that differ. The ranges are 95% intervals.`}
      </p>
    </section>
  );
}
