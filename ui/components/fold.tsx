import type { ComponentChildren } from 'preact';
import { useLayoutEffect, useRef, useState } from 'preact/hooks';

interface FoldProps {
  title: ComponentChildren;
  open?: boolean;
  class?: string;
  /** Called only while it is open. */
  children: () => ComponentChildren;
}

export function Fold({ title, open: initially = false, class: kind = '', children }: FoldProps) {
  const [open, setOpen] = useState(initially);
  return (
    <details class={`fold ${kind}`} open={open} onToggle={(event) => setOpen(event.currentTarget.open)}>
      <summary>{title}</summary>
      {open && children()}
    </details>
  );
}

/** Draws its content once it comes near the screen, so that a long page opens at once. */
export function WhenNear({ children }: { children: () => ComponentChildren }) {
  const [near, setNear] = useState(false);
  const holder = useRef<HTMLDivElement>(null);
  useLayoutEffect(() => {
    const root = holder.current?.closest('.scroll');
    const observer = new IntersectionObserver(
      (entries) => entries.some((entry) => entry.isIntersecting) && setNear(true),
      { root, rootMargin: '800px' },
    );
    if (holder.current) observer.observe(holder.current);
    return () => observer.disconnect();
  }, [near]);
  return near ? children() : <div ref={holder} class="placeholder" />;
}
