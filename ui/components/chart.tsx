import type { ComponentChildren } from 'preact';
import { useEffect, useRef, useState } from 'preact/hooks';
import type { Plotted } from './plot';
import { Swatch } from './tokens';

/** A titled chart. uPlot is loaded only when one is first drawn. */
export function Chart({ title, control, ...plotted }: Plotted & { title: string; control?: ComponentChildren }) {
  const holder = useRef<HTMLDivElement>(null);
  const [hovered, setHovered] = useState<number | null>(null);
  const { series, format, labelAt, x } = plotted;
  useEffect(() => {
    const drawing = import('./plot').then(({ plot }) => holder.current && plot(holder.current, plotted, setHovered));
    return () => void drawing.then((remove) => remove?.());
  }, [JSON.stringify([x, series])]);
  return (
    <section class="card chart">
      <div class="row">
        <h2>{title}</h2>
        {control}
        <span class="spacer" />
        <span class="dim">{hovered !== null && labelAt(hovered)}</span>
      </div>
      <div ref={holder} class="plot" role="img" aria-label={`Chart: ${title}`} />
      <span class="legend">
        {series.map(({ kind, label, values }) => (
          <span key={label}>
            <Swatch kind={kind} />
            {label} {hovered !== null && <b>{format(values[hovered])}</b>}
          </span>
        ))}
      </span>
    </section>
  );
}
