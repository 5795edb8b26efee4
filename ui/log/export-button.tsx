import { useState } from 'preact/hooks';
import { Dialog } from '../components/dialog';
import { link } from '../lib/router';

const SHAPES: [label: string, meaning: string, params: Record<string, string>][] = [
  ['Records', 'JSONL that tapline import reads back', {}],
  ['Records without bodies', 'The same, without the raw request and response', { bodies: 'false' }],
  ['Fine-tuning data', 'Successful chat calls, as OpenAI chat examples', { as: 'openai-chat' }],
  ['Batch input', 'The requests, as an OpenAI Batch file', { as: 'openai-batch' }],
  ['A page', 'One file that opens offline in this viewer', { as: 'html' }],
  ['HAR', "For a browser's network panel, or mitmproxy", { as: 'har' }],
];

export function ExportButton({ query }: { query: string }) {
  const [open, setOpen] = useState(false);
  const [scrub, setScrub] = useState(false);
  return (
    <>
      <button type="button" onClick={() => setOpen(true)}>
        Export
      </button>
      {open && (
        <Dialog title="Export these calls" onClose={() => setOpen(false)}>
          <dl class="pairs">
            {SHAPES.map(([label, meaning, params]) => (
              <div key={label}>
                <dt>
                  <a href={link('/api/export', { q: query, ...params, scrub: scrub ? 'true' : null })} download>
                    {label}
                  </a>
                </dt>
                <dd class="dim">{meaning}</dd>
              </div>
            ))}
          </dl>
          <label class="row">
            <input type="checkbox" checked={scrub} onChange={() => setScrub(!scrub)} />
            Mask well-known keys and tokens in the text. A page always does.
          </label>
        </Dialog>
      )}
    </>
  );
}
