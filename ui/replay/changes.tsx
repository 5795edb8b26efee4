import type { Change } from '../../server/translate/changes';

const shown = (value: unknown) => (typeof value === 'string' ? value : JSON.stringify(value)).slice(0, 80);

export function ChangeList({ changes }: { changes: Change[] }) {
  if (!changes.length) return <p class="dim">Nothing had to change.</p>;
  return (
    <ul class="changes">
      {changes.map(({ kind, field, from, to, reason }, index) => (
        <li key={index}>
          <span class={`badge ${kind === 'dropped' || kind === 'clamped' ? 'warn' : ''}`}>{kind}</span>
          <span>
            <code>
              <b>{field}</b>{' '}
              {[from, to]
                .filter((value) => value !== null)
                .map(shown)
                .join(' → ')}
            </code>
            <span class="dim">{reason}</span>
          </span>
        </li>
      ))}
    </ul>
  );
}
