import { useLayoutEffect } from 'preact/hooks';

/** Shortcuts that work anywhere but in a field or a dialog. */
export function useKeys(actions: Record<string, () => void>): void {
  useLayoutEffect(() => {
    const listener = (event: KeyboardEvent) => {
      const action = actions[event.key];
      const busy =
        (event.target as Element).closest?.('input, textarea, select') || document.querySelector('dialog[open]');
      if (!action || busy || event.ctrlKey || event.metaKey || event.altKey) return;
      event.preventDefault();
      action();
    };
    addEventListener('keydown', listener);
    return () => removeEventListener('keydown', listener);
  });
}
