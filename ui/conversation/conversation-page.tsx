import { useEffect, useState } from 'preact/hooks';
import type { Summary } from '../../server/record/types';
import type { Page } from '../../server/store/list-calls';
import { Empty, Pending } from '../components/states';
import { api, type Loaded, messageOf } from '../lib/api';
import { useLogVersion } from '../lib/live';
import { link, term, useParam } from '../lib/router';
import { ContextPanel } from './context-panel';
import { StepView } from './step-view';

const SETTLE_MS = 800;

async function allCalls(id: string): Promise<Summary[]> {
  const calls: Summary[] = [];
  for (let cursor: string | null = ''; cursor !== null; ) {
    const page: Page = await api(
      link('/api/records', { q: term('conversation', id), sort: 'oldest', limit: '1000', cursor }),
    );
    calls.push(...page.records);
    cursor = page.next_cursor;
  }
  return calls;
}

export function ConversationPage({ id }: { id: string }) {
  const [{ data: calls, error }, setLoaded] = useState<Loaded<Summary[]>>({});
  const at = useParam('at');
  const version = useLogVersion(1000);
  useEffect(
    () =>
      void allCalls(id).then(
        (data) => setLoaded({ data }),
        (failure) => setLoaded({ error: messageOf(failure) }),
      ),
    [version],
  );
  useEffect(() => {
    const step = at === calls?.[0]?.id ? null : document.getElementById(`call-${at}`);
    // The steps around it grow as they load.
    const observer = new ResizeObserver(() => step?.scrollIntoView());
    if (step?.parentElement) observer.observe(step.parentElement);
    setTimeout(() => observer.disconnect(), SETTLE_MS);
    return () => observer.disconnect();
  }, [at, Boolean(calls)]);
  if (!calls) return <Pending error={error} />;
  if (!calls.length)
    return (
      <Empty>
        This conversation has no calls. They may have been deleted. <a href="/ui/conversations">See the others</a>.
      </Empty>
    );
  const numbers = new Map(calls.map((call, index) => [call.id, index + 1]));
  return (
    <div class="conversation">
      <div class="scroll padded">
        <div class="transcript">
          {calls.map((call) => (
            <StepView key={call.id} call={call} numbers={numbers} calls={calls} />
          ))}
        </div>
      </div>
      <ContextPanel calls={calls} chosen={calls.find((call) => call.id === at)} />
    </div>
  );
}
