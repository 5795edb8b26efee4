import { useEffect, useState } from 'preact/hooks';
import { formatBytes } from '../../server/support/units';
import { messageOf, send } from '../lib/api';
import { plural } from '../lib/format';
import { CopyButton } from './copy-button';
import { Dialog } from './dialog';
import { LeftOut, Pending } from './states';

function Sharing({ path }: { path: string }) {
  const [file, setFile] = useState<{ url: string; size: number; masked: number; damaged: number }>();
  const [error, setError] = useState<string>();
  useEffect(() => {
    const making = send(`${path}/share`).then(async (response) => {
      const page = await response.blob();
      const url = URL.createObjectURL(page);
      const count = (name: string) => Number(response.headers.get(`x-tapline-${name}`));
      setFile({ url, size: page.size, masked: count('masked'), damaged: count('damaged') });
      return url;
    });
    making.catch((failure) => setError(messageOf(failure)));
    return () => void making.then(URL.revokeObjectURL, () => {});
  }, [path]);
  if (!file) return <Pending error={error} />;
  return (
    <>
      <p>
        The page is one file, which opens offline in this same viewer. It holds the whole requests and replies, with
        their headers and notes.
      </p>
      <p class={`notice ${file.masked ? 'warn' : ''}`}>
        <b>{plural(file.masked, 'key')} masked</b> in the text. Only well-known shapes of keys and tokens are found, so
        read it before you send it.
      </p>
      {file.damaged > 0 && <LeftOut of="the page" />}
      <div class="row">
        <a class="button primary" href={file.url} download={`tapline-${path.split('/').at(-1)}.html`}>
          Download the page ({formatBytes(file.size)})
        </a>
        <CopyButton label="Copy as Markdown" text={async () => (await send(`${path}/share?as=markdown`)).text()} />
      </div>
    </>
  );
}

/** `path` is the API's route for a call, a conversation or an experiment. */
export function ShareButton({ path }: { path: string }) {
  const [open, setOpen] = useState(false);
  return (
    <>
      <button type="button" class="live-only" onClick={() => setOpen(true)}>
        Share
      </button>
      {open && (
        <Dialog title="Share" onClose={() => setOpen(false)}>
          <Sharing path={path} />
        </Dialog>
      )}
    </>
  );
}
