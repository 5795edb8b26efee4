import { useState } from 'preact/hooks';
import type { UnpricedModel } from '../../server/store/stats/unpriced';
import { Dialog } from '../components/dialog';
import { Failure } from '../components/states';
import { api, messageOf } from '../lib/api';

const TOKENS = { input: 'a million input tokens', output: 'a million output tokens' };
const CALL = { call: 'one call' };

/** The rates to ask for, by the kind of call. */
const RATES: Record<string, Record<string, string>> = {
  image: { image: 'one image' },
  speech: { character: 'one character', second: 'one second' },
  transcription: { second: 'one second', ...CALL },
  video: { second: 'one second', ...CALL },
  ocr: { page: 'one page' },
  rerank: { search_unit: 'one search unit', input: TOKENS.input, ...CALL },
  embeddings: { input: TOKENS.input },
  moderation: { input: TOKENS.input, ...CALL },
  retrieval: CALL,
};
const CHAT = { ...TOKENS, cache_read: 'a million cache reads', cache_write: 'a million cache writes' };

export const patternOf = ({ provider, model }: UnpricedModel): string => `${provider}/${model ?? '*'}`;

export function PriceForm({ model, onClose }: { model: UnpricedModel; onClose: () => void }) {
  const [error, setError] = useState('');
  async function save(form: HTMLFormElement): Promise<void> {
    const price = Object.fromEntries(
      [...new FormData(form)].flatMap(([name, rate]) => (rate === '' ? [] : [[name, Number(rate)]])),
    );
    if (!Object.keys(price).length) throw new Error('Fill in at least one rate.');
    await api('/api/prices', 'PUT', { model: patternOf(model), price });
    await api('/api/reindex', 'POST', { q: `is:unpriced provider=${JSON.stringify(model.provider)}` });
    onClose();
  }
  return (
    <Dialog title={`The price of ${patternOf(model)}`} onClose={onClose}>
      <form
        class="stack"
        onSubmit={(event) => {
          event.preventDefault();
          save(event.currentTarget).catch((failure) => setError(messageOf(failure)));
        }}
      >
        {Object.entries(RATES[model.format] ?? CHAT).map(([name, label]) => (
          <label key={name} class="row">
            Dollars for {label}
            <span class="spacer" />
            <input name={name} type="number" min="0" step="any" />
          </label>
        ))}
        <p class="dim">Leave empty what does not apply. It is saved under prices in the config file.</p>
        {error && <Failure message={error} />}
        <div class="row">
          <span class="spacer" />
          <button type="submit" class="primary">
            Save, and price its calls
          </button>
        </div>
      </form>
    </Dialog>
  );
}
