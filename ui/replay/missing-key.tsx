import { useState } from 'preact/hooks';
import { Failure } from '../components/states';
import { api, messageOf } from '../lib/api';
import { useInstance } from '../lib/instance';

const keyRoute = (provider: string) => `/api/providers/${encodeURIComponent(provider)}/key`;

/** Says that a provider has no key, and takes one where that is allowed. */
export function MissingKey({ provider, onSaved }: { provider: string; onSaved: () => void }) {
  const { takes_keys, providers } = useInstance();
  const [key, setKey] = useState('');
  const [error, setError] = useState<string>();
  const variable = <code>{providers.find(({ name }) => name === provider)?.key_variable ?? 'its key variable'}</code>;

  async function save(event: Event) {
    event.preventDefault();
    try {
      await api(keyRoute(provider), 'PUT', { key });
      setKey('');
      setError(undefined);
      onSaved();
    } catch (failure) {
      setError(messageOf(failure));
    }
  }

  if (!takes_keys)
    return (
      <p class="notice warn">
        There is no key for {provider}. Where Tapline runs, set {variable}.
      </p>
    );
  return (
    <form class="notice warn stack missing-key" onSubmit={save}>
      <p>
        There is no key for {provider}. Paste one, or set {variable} where Tapline runs.
      </p>
      <div class="row">
        <input
          class="grow"
          type="password"
          autocomplete="off"
          aria-label={`Key for ${provider}`}
          placeholder="API key"
          value={key}
          onInput={(event) => setKey(event.currentTarget.value)}
        />
        <button type="submit" disabled={!key.trim()}>
          Use key
        </button>
      </div>
      {error && <Failure message={error} />}
      <p>It is held in memory until Tapline stops, and never written down.</p>
    </form>
  );
}

/** The way back from a wrong key. */
export function PastedKey({ provider, onForgotten }: { provider: string; onForgotten: () => void }) {
  const [error, setError] = useState<string>();
  const forget = () => api(keyRoute(provider), 'DELETE').then(onForgotten, (failure) => setError(messageOf(failure)));
  return (
    <>
      <p class="row">
        <span class="dim">Using the key pasted for {provider}.</span>
        <button type="button" class="link" onClick={forget}>
          Forget it
        </button>
      </p>
      {error && <Failure message={error} />}
    </>
  );
}
