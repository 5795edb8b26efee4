import type { ConversationList, ConversationRow } from '../../server/api/conversation-views';
import { Spend } from '../components/figures';
import { SearchBox } from '../components/search-box';
import { Select } from '../components/select';
import { Empty, LeftOut, Pending } from '../components/states';
import { useJson } from '../lib/api';
import { clock, count, plural, usd, whole } from '../lib/format';
import { useLogVersion } from '../lib/live';
import { here, link, navigate, term, useParam } from '../lib/router';

const MOST_ROWS = 400;
const MOST_DEPTH = 4;
const SORTS = { '': 'Newest', cost: 'Highest cost', calls: 'Most calls', context: 'Largest context' };

/** Each agent's conversation, followed by those of the agents that it started. */
function nested(rows: ConversationRow[]): [ConversationRow, number][] {
  const placed = new Map<ConversationRow, number>();
  const place = (row: ConversationRow, depth: number) => {
    if (placed.has(row)) return;
    placed.set(row, Math.min(depth, MOST_DEPTH));
    for (const child of rows)
      if (child.agent && child.parent_agent === row.agent && child.session === row.session) place(child, depth + 1);
  };
  for (const row of rows) if (!row.agent) place(row, 0);
  for (const row of rows)
    if (!rows.some(({ agent }) => agent && agent === row.parent_agent)) place(row, row.agent ? 1 : 0);
  for (const row of rows) place(row, 1);
  return [...placed];
}

function Group({ filter, rows, subscribed }: { filter: string; rows: ConversationRow[]; subscribed: boolean }) {
  const priced = rows.flatMap(({ cost_usd }) => cost_usd ?? []);
  return (
    <tbody>
      {filter && (
        <tr class="group">
          <td colSpan={3}>
            <a href={link('/ui/', { q: filter })}>{filter.replace(':', ' ')}</a>
          </td>
          <td>{whole(rows.reduce((sum, { calls }) => sum + calls, 0))}</td>
          <td />
          {subscribed && <td class="dim">{usd(rows.reduce((sum, row) => sum + row.subscription_usd, 0))}</td>}
          <td>{usd(priced.length ? priced.reduce((sum, cost) => sum + cost) : null)}</td>
        </tr>
      )}
      {nested(rows).map(([row, depth]) => (
        <tr key={row.id}>
          <td style={{ paddingLeft: `${(depth + (filter ? 1 : 0)) * 16}px` }}>
            <span class="cell-preview">
              {row.agent && <span class="badge">↳ {row.agent.slice(0, 20)}</span>}
              <span>
                <a href={`/ui/conversations/${row.id}`}>{row.opening || '(no text)'}</a>
              </span>
              {row.misses > 0 && (
                <span class="badge warn">
                  {row.misses} cache {row.misses === 1 ? 'miss' : 'misses'}
                </span>
              )}
            </span>
          </td>
          <td class="left subject">{row.model}</td>
          <td class="dim">{clock(row.started_at)}</td>
          <td>{whole(row.calls)}</td>
          <td>{count(row.context)}</td>
          {subscribed && <td class="dim">{usd(row.subscription_usd)}</td>}
          <td title={row.unpriced ? `${plural(row.unpriced, 'call')} with no price` : undefined}>
            <Spend totals={row} />
            {row.unpriced > 0 && row.cost_usd !== null && '+'}
          </td>
        </tr>
      ))}
    </tbody>
  );
}

export function ConversationsPage() {
  const [q, sort] = [useParam('q'), useParam('sort')];
  // The link that a run prints should show all that it did.
  const singles = (useParam('singles') || `${/^run:\w+$/.test(q)}`) === 'true';
  const { data, error } = useJson<ConversationList>(
    link('/api/conversations', { q, sort, singles: `${singles}` }),
    useLogVersion(2000),
  );
  const subscribed = Boolean(data?.conversations.some((row) => row.subscription_usd));
  const groups = new Map<string, { filter: string; rows: ConversationRow[] }>();
  for (const row of data?.conversations.slice(0, MOST_ROWS) ?? []) {
    // Sorted, each stands alone.
    const filter = sort ? '' : row.run ? term('run', row.run) : row.session ? term('session', row.session) : '';
    groups.set(filter || row.id, { filter, rows: [row, ...(groups.get(filter)?.rows ?? [])] });
  }
  return (
    <>
      <div class="toolbar">
        <SearchBox />
        <label class="row">
          <input type="checkbox" checked={singles} onChange={() => navigate(here({ singles: `${!singles}` }))} />
          Single calls{data && ` (${whole(data.singles)})`}
        </label>
        <Select label="Sort" value={sort} options={SORTS} onChange={(value) => navigate(here({ sort: value }))} />
      </div>
      {!data && <Pending error={error} />}
      {data?.damaged && <LeftOut of="these counts and sums" />}
      {data?.conversations.length === 0 && (
        <Empty>
          No conversation {data.singles > 0 && 'of more than one call '}matches. To record an agent, start it with{' '}
          <code>tapline capture -- claude</code>.
        </Empty>
      )}
      {data && groups.size > 0 && (
        <div class="scroll padded">
          <table class="data conversations">
            <thead>
              <tr>
                <th>Conversation</th>
                <th class="left model">Model</th>
                <th>Last call</th>
                <th>Calls</th>
                <th>Context</th>
                {subscribed && <th class="wide">Subscription</th>}
                <th>Spend</th>
              </tr>
            </thead>
            {[...groups].map(([key, group]) => (
              <Group key={key} {...group} subscribed={subscribed} />
            ))}
          </table>
          {(!data.complete || data.conversations.length > MOST_ROWS) && (
            <Empty>Only the newest calls are counted here. Narrow the filter for older ones.</Empty>
          )}
        </div>
      )}
    </>
  );
}
