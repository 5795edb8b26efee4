import { useState } from 'preact/hooks';
import type { Totals } from '../../server/store/stats/tally';
import { api, messageOf, useJson } from '../lib/api';
import { plural, whole } from '../lib/format';
import { useHealth, useLogVersion } from '../lib/live';
import { link } from '../lib/router';

const STALE = 'is:stale -outcome:open';

/** Offers to read again what older parsers read, and shows any reindex as it goes. */
export function ReindexBanner() {
  const health = useHealth();
  const progress = health === 'offline' ? undefined : health?.reindex;
  const version = useLogVersion(10_000);
  const stale = useJson<Totals>(progress ? undefined : link('/api/totals', { q: STALE }), version).data?.calls;
  const [error, setError] = useState('');
  if (progress)
    return (
      <p class="offer row" role="status">
        Reading calls again: {whole(progress.done)} of {whole(progress.total)}
        <progress value={progress.done} max={progress.total} aria-label="Reindex" />
      </p>
    );
  if (!stale) return null;
  return (
    <p class="offer row" role="status">
      An older Tapline read {plural(stale, 'call')}, so some costs may be missing or wrong.
      <button
        type="button"
        onClick={() => api('/api/reindex', 'POST', { q: STALE }).catch((failure) => setError(messageOf(failure)))}
      >
        Read them again
      </button>
      {error}
    </p>
  );
}
