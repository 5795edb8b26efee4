import { CopyButton } from '../components/copy-button';
import { useInstance } from '../lib/instance';
import { here, useParam } from '../lib/router';
import { snippetsFor } from './snippets';

export function FirstRun() {
  const { providers } = useInstance();
  const chosen = useParam('provider');
  const provider = providers.find(({ name }) => name === chosen) ?? providers[0];
  return (
    <div class="scroll">
      <div class="first-run">
        <h1>Send your first call through Tapline</h1>
        <p class="dim">Change one base URL. Your key and the bytes on the wire stay as they are.</p>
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
        {provider &&
          Object.entries(snippetsFor(provider)).map(([language, text]) => (
            <section key={language} class="snippet">
              <h2>{language}</h2>
              <pre class="code">{text}</pre>
              <CopyButton text={text} />
            </section>
          ))}
        <p>
          <span class="badge live">listening</span> This page changes when the first call comes. No key at hand? Run{' '}
          <code>tapline demo</code>.
        </p>
      </div>
    </div>
  );
}
