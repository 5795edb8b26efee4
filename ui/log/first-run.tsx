import { snippetsFor } from '../../server/catalog/snippets';
import { CopyButton } from '../components/copy-button';
import { useInstance } from '../lib/instance';
import { here, useParam } from '../lib/router';

const Snippet = ({ title, text }: { title: string; text: string }) => (
  <section class="snippet">
    <h3>{title}</h3>
    <pre class="code">{text}</pre>
    <CopyButton text={text} />
  </section>
);

/** It has no address until the user gives one. */
const UNSET_AZURE = { name: 'azure', kind: 'azure', chat_path: '/openai/v1', key_variable: 'AZURE_API_KEY' };

export function FirstRun() {
  const served = useInstance().providers;
  const providers = served.some(({ name }) => name === 'azure') ? served : [...served, UNSET_AZURE];
  const chosen = useParam('provider');
  const provider = providers.find(({ name }) => name === chosen) ?? providers[0];
  const snippets =
    provider &&
    snippetsFor(
      { ...provider, chatPath: provider.chat_path, keyVariable: provider.key_variable ?? undefined },
      location.origin,
    );
  return (
    <div class="scroll">
      <div class="first-run">
        <h1>Send your first call through Tapline</h1>
        <p class="dim">
          <span class="badge live">listening</span> This page changes when the first call comes. No key at hand? Run{' '}
          <code>tapline demo</code>.
        </p>
        <h2>Record a program as it is</h2>
        <Snippet title="A coding agent" text="tapline capture -- claude" />
        <Snippet title="Your own app" text="tapline capture -- python app.py" />
        <h2>Or change one base URL</h2>
        <nav class="chips" aria-label="Providers">
          {providers.map(({ name }) => (
            <a
              key={name}
              class="chip"
              href={here({ provider: name })}
              aria-current={name === provider?.name || undefined}
            >
              {name}
            </a>
          ))}
        </nav>
        {provider === UNSET_AZURE && (
          <Snippet title="First, restart with" text="tapline --upstream azure=https://my-resource.openai.azure.com" />
        )}
        {snippets?.map(({ title, text }) => (
          <Snippet key={text} title={title} text={text} />
        ))}
      </div>
    </div>
  );
}
