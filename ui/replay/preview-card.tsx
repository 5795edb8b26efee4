import { useEffect, useState } from 'preact/hooks';
import type { ReplayAnswer } from '../../server/api/replay-routes';
import type { ReplayRequest } from '../../server/replay/request';
import { Unknown } from '../components/figures';
import { Fold } from '../components/fold';
import { JsonTree } from '../components/json-tree';
import { Pending } from '../components/states';
import { useJson } from '../lib/api';
import { usd } from '../lib/format';
import { ChangeList } from './changes';
import { labelOf } from './use-targets';

const TYPING_PAUSE_MS = 250;

/** `keyless` is set while the page asks for the provider's key, so that the card does not ask too. */
export function PreviewCard({ id, request, keyless }: { id: string; request: ReplayRequest; keyless?: boolean }) {
  const [settled, setSettled] = useState(request);
  useEffect(() => {
    const timer = setTimeout(() => setSettled(request), TYPING_PAUSE_MS);
    return () => clearTimeout(timer);
  }, [JSON.stringify(request)]);
  const { data, error } = useJson<ReplayAnswer>(`/api/records/${id}/replay`, keyless, { ...settled, dry_run: true });
  return (
    <section class="card stack">
      <div class="row">
        <h2 class="grow">{labelOf(request)}</h2>
        {data &&
          (data.estimated_cost_usd === null ? (
            <Unknown why="This model has no known price." />
          ) : (
            <b title="At the original's token counts, with nothing cached">~{usd(data.estimated_cost_usd)}</b>
          ))}
      </div>
      {!data && <Pending error={error} />}
      {data?.problem && !keyless && <p class="notice warn">{data.problem}</p>}
      {data && <ChangeList changes={data.changes} />}
      {data && (
        <Fold
          title={
            <>
              <b>Exact request</b> <span class="badge">{data.format}</span>{' '}
              <code class="dim">
                {data.request.method} {data.request.url}
              </code>
            </>
          }
        >
          {() => <JsonTree value={{ headers: data.request.headers, body: data.request.body }} />}
        </Fold>
      )}
    </section>
  );
}
