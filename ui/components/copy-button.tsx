import { useState } from 'preact/hooks';

/** Pages on plain HTTP, other than localhost, have no clipboard API. */
async function copy(text: string): Promise<void> {
  if (navigator.clipboard) return navigator.clipboard.writeText(text);
  const field = Object.assign(document.createElement('textarea'), { value: text });
  (document.querySelector('dialog[open]') ?? document.body).append(field);
  field.select();
  document.execCommand('copy');
  field.remove();
}

export function CopyButton({ text, label = 'Copy' }: { text: string | (() => Promise<string>); label?: string }) {
  const [result, setResult] = useState('');
  async function click() {
    setResult(
      await Promise.resolve(typeof text === 'string' ? text : text())
        .then(copy)
        .then(
          () => 'Copied',
          () => 'Could not copy',
        ),
    );
    setTimeout(() => setResult(''), 1500);
  }
  return (
    <button type="button" onClick={click}>
      {result || label}
    </button>
  );
}
