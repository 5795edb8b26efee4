import UPlot from 'uplot';
import 'uplot/dist/uPlot.min.css';

export interface Plotted {
  /** Seconds since 1970 when `time` is set. Evenly spaced, for bars. */
  x: number[];
  time?: boolean;
  /** Bars are stacked. */
  shape: 'bars' | 'lines';
  series: { kind: string; label: string; values: (number | null)[] }[];
  /** The least that the y axis reaches. */
  most?: number;
  format: (value: number | null | undefined) => string;
  labelAt: (index: number) => string;
  onPick: (index: number) => void;
}

const HEIGHT = 160;
const TIME_STEPS = [
  1,
  5,
  15,
  60,
  300,
  900,
  3600,
  10_800,
  21_600,
  43_200,
  ...[1, 2, 7, 14, 30, 90, 365].map((days) => days * 86_400),
];
const WHOLE_STEPS = [1, 2, 5]
  .flatMap((step) => [1, 10, 100, 1e3, 1e4, 1e5, 1e6, 1e7, 1e8, 1e9, 1e10].map((scale) => step * scale))
  .sort((a, b) => a - b);

function timeLabels(_: UPlot, ticks: number[], _axis: number, _space: number, step: number): string[] {
  return ticks.map((seconds) => {
    const date = new Date(seconds * 1000);
    const time = date.toTimeString().slice(0, step < 60 ? 8 : 5);
    return step >= 86_400 || time === '00:00'
      ? date.toLocaleDateString(undefined, { month: 'short', day: 'numeric' })
      : time;
  });
}

/** Draws into `holder`, and returns a function that removes the chart. */
export function plot(
  holder: HTMLElement,
  { x, time, shape, series, most: reach = 0, format, onPick }: Plotted,
  onHover: (index: number | null) => void,
): () => void {
  const colour = (name: string) => () => getComputedStyle(holder).getPropertyValue(`--${name}`);
  const bars = shape === 'bars';
  // Tallest first, so that each lower part of a stack is painted over the one above it.
  const drawn = bars
    ? series
        .map((one, depth) => ({
          ...one,
          values: x.map(
            (_, at) => series.slice(0, depth + 1).reduce((sum, { values }) => sum + (values[at] ?? 0), 0) || null,
          ),
        }))
        .reverse()
    : series;
  const half = (((x.at(-1) ?? 0) - (x[0] ?? 0)) / (x.length - 1) || 1) / 2;
  const axis = {
    stroke: colour('dim'),
    font: '11px system-ui',
    ticks: { show: false },
    grid: { stroke: colour('line'), width: 1 },
  };
  const counted = !reach && series.every(({ values }) => values.every((value) => Number.isInteger(value ?? 0)));
  const chart = new UPlot(
    {
      width: holder.clientWidth,
      height: HEIGHT,
      legend: { show: false },
      cursor: { y: false, drag: { x: false, y: false }, points: { show: false } },
      scales: {
        x: { time: Boolean(time), range: [(x[0] ?? 0) - half, (x.at(-1) ?? 0) + half] },
        y: { range: (_, __, most) => [0, Math.max(most * 1.1, reach) || 1] },
      },
      axes: [
        {
          ...axis,
          grid: { show: false },
          size: 26,
          space: time ? 80 : 40,
          ...(time ? { values: timeLabels, incrs: TIME_STEPS } : { incrs: WHOLE_STEPS }),
        },
        { ...axis, size: 60, ...(counted && { incrs: WHOLE_STEPS }), values: (_, ticks) => ticks.map(format) },
      ],
      series: [
        {},
        ...drawn.map(({ kind }) =>
          bars
            ? { fill: colour(kind), width: 0, paths: UPlot.paths.bars?.({ size: [0.8, 36] }), points: { show: false } }
            : {
                stroke: colour(kind),
                width: 2,
                spanGaps: true,
                points: { show: x.length < 100, size: 5, fill: colour(kind) },
              },
        ),
      ],
      hooks: { setCursor: [({ cursor }) => onHover(cursor.idx ?? null)] },
    },
    [x, ...drawn.map(({ values }) => values)],
    holder,
  );
  chart.over.addEventListener('click', () => typeof chart.cursor.idx === 'number' && onPick(chart.cursor.idx));
  const sizes = new ResizeObserver(() => chart.setSize({ width: holder.clientWidth, height: HEIGHT }));
  sizes.observe(holder);
  const scheme = matchMedia('(prefers-color-scheme: dark)');
  scheme.onchange = () => chart.redraw();
  return () => {
    scheme.onchange = null;
    sizes.disconnect();
    chart.destroy();
  };
}
