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

export function PreviewCard({ id, request }: { id: string; request: ReplayRequest }) {
  const { data, error } = useJson<ReplayAnswer>(`/api/records/${id}/replay`, 0, { ...request, dry_run: true });
  return (
    <section class="card stack">
      <div class="row">
        <h2>{labelOf(request)}</h2>
        {data && <span class="badge">{data.format}</span>}
        <span class="spacer" />
        {data &&
          (data.estimated_cost_usd === null ? (
            <Unknown why="This model has no known price." />
          ) : (
            <b title="At the original's token counts, with nothing cached">~{usd(data.estimated_cost_usd)}</b>
          ))}
      </div>
      {!data && <Pending error={error} />}
      {data?.problem && <p class="notice warn">{data.problem}</p>}
      {data && <ChangeList changes={data.changes} />}
      {data && (
        <Fold
          title={
            <>
              <b>Exact request</b>{' '}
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
