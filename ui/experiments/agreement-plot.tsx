import type { TargetReport } from '../../server/replay/experiments/report';
import { percent } from '../lib/format';

const [LEFT, RIGHT, TOP, BOTTOM] = [42, 300, 14, 150];
const RADIUS = 9;

/** Up and to the left is better. Each point has its target's number. */
export function AgreementPlot({ targets }: { targets: TargetReport[] }) {
  const points = targets.flatMap(({ name, agreement, cost_ratio }, index) =>
    agreement === null || cost_ratio === null ? [] : [{ name, agreement, cost: cost_ratio, number: index + 1 }],
  );
  if (!points.length) return null;
  const most = Math.ceil(Math.max(1, ...points.map(({ cost }) => cost)));
  const least = [0.8, 0.5].find((floor) => points.every(({ agreement }) => agreement > floor + 0.02)) ?? 0;
  const x = (cost: number) => LEFT + RADIUS + (cost / most) * (RIGHT - LEFT - 2 * RADIUS);
  const y = (agreement: number) => BOTTOM - ((agreement - least) / (1 - least)) * (BOTTOM - TOP);
  // A point that would hide another stands beside it.
  const placed: ((typeof points)[number] & { cx: number; cy: number })[] = [];
  for (const point of points) {
    const [start, cy] = [x(point.cost), y(point.agreement)];
    let cx = start;
    while (placed.some((other) => Math.hypot(other.cx - cx, other.cy - cy) < 1.5 * RADIUS))
      cx += start > RIGHT / 2 ? -2 : 2;
    placed.push({ ...point, cx, cy });
  }
  return (
    <section class="card">
      <h2>Agreement against cost</h2>
      <svg class="agreement-plot" viewBox="0 0 316 186" role="img" aria-label="Chart: agreement against cost">
        {[least, (least + 1) / 2, 1].map((share) => (
          <g key={share}>
            <line x1={LEFT} x2={RIGHT} y1={y(share)} y2={y(share)} />
            <text x={LEFT - 6} y={y(share) + 4} text-anchor="end">
              {percent(share)}
            </text>
          </g>
        ))}
        {[0, most / 2, most].map((cost) => (
          <text key={cost} x={x(cost)} y={BOTTOM + 19} text-anchor="middle">
            {cost}×
          </text>
        ))}
        <text x={(LEFT + RIGHT) / 2} y={BOTTOM + 33} text-anchor="middle">
          Cost, against the original (○)
        </text>
        <circle class="original" cx={x(1)} cy={y(1)} r={5} />
        {placed.map(({ name, agreement, cost, number, cx, cy }) => (
          <g key={number} class="point">
            <title>{`${name}: ${percent(agreement)} agree, at ${cost.toFixed(2)}× the cost`}</title>
            <circle cx={cx} cy={cy} r={RADIUS} />
            <text x={cx} y={cy + 4} text-anchor="middle">
              {number}
            </text>
          </g>
        ))}
      </svg>
    </section>
  );
}
