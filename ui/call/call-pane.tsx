import type { CallView } from '../../server/api/views';
import { Pending } from '../components/states';
import { here, useParam } from '../lib/router';
import { CallHeader } from './call-header';
import { CostTab } from './cost-tab';
import { EventsTab } from './events-tab';
import { MessagesTab } from './messages-tab';
import { RawTab } from './raw-tab';
import { useView } from './use-view';

const TABS = {
  messages: 'Messages',
  cost: 'Cost and timing',
  request: 'Request',
  response: 'Response',
  events: 'Events',
};

function Tab({ name, view }: { name: string; view: CallView }) {
  if (name === 'request' || name === 'response') return <RawTab key={name} call={view.summary} side={name} />;
  if (name === 'events') return <EventsTab call={view.summary} />;
  return name === 'cost' ? <CostTab view={view} /> : <MessagesTab view={view} />;
}

export function CallPane({ id }: { id: string }) {
  const { data: view, error } = useView(id);
  const chosen = useParam('tab');
  if (!view)
    return (
      <section class="call" aria-label="Call">
        <Pending error={error} />
      </section>
    );
  const { format, stream, instance } = view.summary;
  const absent = view.withheld ? ['request', 'response', 'events'] : instance ? ['events'] : [];
  const tabs = Object.entries(TABS).filter(([name]) => !absent.includes(name));
  const usual = view.withheld
    ? view.summary.cache_miss
      ? 'messages'
      : 'cost'
    : format !== 'other'
      ? 'messages'
      : stream && !instance
        ? 'events'
        : 'response';
  const tab = tabs.some(([name]) => name === chosen) ? chosen : usual;
  return (
    <section class="call" aria-label="Call">
      <CallHeader call={view.summary} />
      <nav class="tabs" aria-label="Parts of the call">
        {tabs.map(([name, label]) => (
          <a key={name} href={here({ tab: name })} aria-current={name === tab ? 'page' : undefined}>
            {label}
          </a>
        ))}
      </nav>
      {/* biome-ignore lint/a11y/noNoninteractiveTabindex: what scrolls must be reachable by keyboard */}
      <div class="scroll padded" key={tab} tabIndex={0}>
        <Tab name={tab} view={view} />
      </div>
    </section>
  );
}
