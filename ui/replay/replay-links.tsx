import type { CallView } from '../../server/api/views';
import { describeReasoning } from '../../server/record/summary-text';
import { Fold } from '../components/fold';
import { plural } from '../lib/format';
import { callLink, link } from '../lib/router';
import { ChangeList } from './changes';

const compare = (original: string, ids: string[]) => link(`/ui/replay/${original}`, { runs: ids.join(',') });

/** From a replay to its original, and from a call to its replays. */
export function ReplayLinks({ view: { summary, children } }: { view: CallView }) {
  const { replay } = summary;
  if (replay?.judge)
    return (
      <p class="notice">
        This judges a replay of <a href={callLink(replay.of)}>an earlier call</a>, for{' '}
        <a href={`/ui/experiments/${summary.labels.properties.experiment}`}>an experiment</a>.
      </p>
    );
  const replays = children.filter((call) => call.replay);
  return (
    <>
      {replay && (
        <div class="notice">
          <p>
            This replays <a href={callLink(replay.of)}>an earlier call</a>.{' '}
            <a href={compare(replay.of, [summary.id])}>Compare the two</a>.
          </p>
          <Fold title={plural(replay.changes.length, 'change')}>{() => <ChangeList changes={replay.changes} />}</Fold>
        </div>
      )}
      {replays.length > 0 && (
        <p class="notice row wrap">
          Replayed on{' '}
          {replays.map((call) => (
            <a key={call.id} class="chip" href={callLink(call.id)}>
              {call.model} {describeReasoning(call)}
            </a>
          ))}
          <a
            href={compare(
              summary.id,
              replays.slice(-6).map(({ id }) => id),
            )}
          >
            Compare
          </a>
        </p>
      )}
    </>
  );
}
