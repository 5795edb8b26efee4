import { useState } from 'preact/hooks';
import type { StreamEvent } from '../../server/api/views';
import type { Summary } from '../../server/record/types';
import { Fold } from '../components/fold';
import { LongText } from '../components/long-text';
import { Empty, Pending } from '../components/states';
import { useJson } from '../lib/api';
import { plural, pretty, whole } from '../lib/format';

const PAGE = 300;

/** Many streams open every event with the same fields, which would fill the line. */
function sharedOpening(events: StreamEvent[]): string {
  const [first = '', ...others] = events.slice(0, 50).flatMap(({ data }) => (data.startsWith('{') ? [data] : []));
  let length = others.length ? first.length : 0;
  for (const other of others) while (!other.startsWith(first.slice(0, length))) length = Math.min(length - 1, 400);
  return first.slice(0, first.lastIndexOf(',', length - 1) + 1).slice(0, length);
}

export function EventsTab({ call }: { call: Summary }) {
  const { data, error } = useJson<{ events: StreamEvent[] }>(
    call.stream ? `/api/records/${call.id}/events` : undefined,
    call.outcome,
  );
  const [find, setFind] = useState('');
  const [shown, setShown] = useState(PAGE);
  if (!call.stream) return <Empty>This reply came whole. Its body is under Response.</Empty>;
  if (!data) return <Pending error={error} />;
  const opening = sharedOpening(data.events);
  const gist = (text: string) =>
    (opening && text.startsWith(opening) ? `…${text.slice(opening.length)}` : text).slice(0, 240);
  const events = [...data.events.entries()].filter(
    ([, { event = '', data }]) => !find || `${event} ${data}`.toLowerCase().includes(find),
  );
  return (
    <div class="stack">
      <div class="row">
        <input
          type="search"
          class="grow"
          aria-label="Find in the events"
          placeholder="Find in the events"
          onInput={(event) => setFind(event.currentTarget.value.toLowerCase())}
        />
        <span class="dim">
          {plural(events.length, 'event')}
          {call.outcome === 'open' && ' so far'}
        </span>
      </div>
      <div class="json events">
        {events.slice(0, shown).map(([index, { ms, event, data }]) => (
          <Fold
            key={index}
            title={
              <>
                <span class="dim time">{whole(ms)} ms</span> <span class="key">{event}</span> {gist(data)}
              </>
            }
          >
            {() => <LongText text={pretty(data)} look="code" lines={60} />}
          </Fold>
        ))}
      </div>
      {events.length > shown && (
        <button type="button" class="link" onClick={() => setShown(shown + 3 * PAGE)}>
          Show more ({plural(events.length - shown, 'event')})
        </button>
      )}
    </div>
  );
}
