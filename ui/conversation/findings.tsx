import { CAUSES } from '../../server/record/miss-causes';
import type { Difference } from '../../server/record/outline';
import type { Summary } from '../../server/record/types';
import { WordDiff } from '../components/word-diff';
import { usd } from '../lib/format';
import { link } from '../lib/router';
import { canDiff } from '../lib/shared-file';

/** What went wrong between a call and the one before it. */
export function Findings({
  call: { id, previous_id, instance, cache_miss: miss, lost_reasoning: lost },
  difference,
}: {
  call: Summary;
  difference?: Difference;
}) {
  const diff = canDiff({ previous_id, instance }) && <a href={link('/ui/diff', { b: id })}>See the whole diff</a>;
  return (
    <>
      {miss && (
        <div class="finding">
          <p>
            <span class="badge warn">cache miss</span> <b>{CAUSES[miss.cause][0]}</b>
            {miss.at && (
              <>
                {' '}
                at <code>{miss.at}</code>
              </>
            )}
            .
            {Boolean(miss.lost_usd) && (
              <>
                {' '}
                A hit would have cost <b>{usd(miss.lost_usd)}</b> less.
              </>
            )}
          </p>
          {difference && (
            <WordDiff
              before={difference.before}
              after={difference.after}
              byCharacter={difference.section === 'system' || difference.section === 'history'}
            />
          )}
          <p class="dim">
            {CAUSES[miss.cause][1]} {miss.at && diff}
          </p>
        </div>
      )}
      {lost && (
        <div class="finding">
          <p>
            <span class="badge warn">reasoning {lost.kind}</span> The request {lost.kind} the reasoning that came with
            the last tool calls
            {lost.at && (
              <>
                , at <code>{lost.at}</code>
              </>
            )}
            .
          </p>
          <p class="dim">
            Send those blocks back exactly as they came, or the model loses its plan or refuses the call.
          </p>
        </div>
      )}
    </>
  );
}
