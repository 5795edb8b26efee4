import { CallPane } from '../call/call-pane';
import { SearchBox } from '../components/search-box';
import { Select } from '../components/select';
import { Empty, LeftOut, Pending } from '../components/states';
import { useHighlights } from '../lib/highlights';
import { useKeys } from '../lib/keys';
import { address, callLink, here, inTeam, navigate, useParam } from '../lib/router';
import { CallList } from './call-list';
import { FirstRun } from './first-run';
import { TotalsBar } from './totals-bar';
import { useCalls } from './use-calls';

const SORTS = { '': 'Newest', cost: 'Highest cost', duration: 'Slowest', tokens: 'Most tokens' };

export function LogPage({ id }: { id?: string }) {
  const [query, sort] = [useParam('q'), useParam('sort')];
  const { calls, hasDamaged, suggestion, error, loadMore } = useCalls(query, sort);

  useHighlights(query);

  function step(by: number) {
    const next = calls?.[calls.findIndex((call) => callLink(call.id) === address().pathname) + by];
    if (next) navigate(here({}, callLink(next.id)), Boolean(id));
  }
  useKeys({ j: () => step(1), k: () => step(-1), Escape: () => navigate(here({ tab: null }, '/ui/')) });

  const isEmpty = calls?.length === 0 && !hasDamaged;
  if (isEmpty && !query && !id && !inTeam()) return <FirstRun />;
  return (
    <div class={`log ${id ? 'split' : ''}`}>
      <section class="list-side" aria-label="Calls">
        <div class="toolbar live-only">
          <SearchBox />
          <Select label="Sort" value={sort} options={SORTS} onChange={(value) => navigate(here({ sort: value }))} />
        </div>
        {!calls && <Pending error={error} />}
        {hasDamaged && <LeftOut of="this list" />}
        {isEmpty && !query && (
          <Empty>
            {inTeam() ? 'The team has no calls yet. Each instance sends its own while it runs.' : 'There are no calls.'}
          </Empty>
        )}
        {isEmpty && query && (
          <Empty>
            No calls match.{' '}
            {suggestion && (
              <>
                Did you mean <a href={here({ q: suggestion })}>{suggestion}</a>?<br />
              </>
            )}
            <a href={here({ q: null })}>Clear the filter</a>, or press <kbd>?</kbd> for its syntax.
          </Empty>
        )}
        {calls && calls.length > 0 && (
          <CallList key={`${query} ${sort}`} calls={calls} selected={id} onNearEnd={loadMore} />
        )}
        {calls && <TotalsBar query={query} empty={!calls.length} />}
      </section>
      {id && <CallPane key={id} id={id} />}
    </div>
  );
}
