import { useEffect } from 'preact/hooks';
import type { ConversationView } from '../../server/api/agent-outline';
import { ShareButton } from '../components/share-button';
import { Empty, LeftOut, Pending } from '../components/states';
import { useJson } from '../lib/api';
import { useLogVersion } from '../lib/live';
import { useParam } from '../lib/router';
import { ContextPanel } from './context-panel';
import { Outline } from './outline';
import { StepView } from './step-view';
import { WasteCard } from './waste';

const SETTLE_MS = 800;

export function ConversationPage({ id }: { id: string }) {
  const { data: view, error } = useJson<ConversationView>(`/api/conversations/${id}`, useLogVersion(1000));
  const calls = view?.steps.flatMap(({ call, depth }) => (depth ? [] : [call]));
  const at = useParam('at');
  useEffect(() => {
    const step = document.getElementById(`call-${at}`);
    // The steps around it grow as they load.
    const observer = new ResizeObserver(() => step?.scrollIntoView());
    if (step?.parentElement) observer.observe(step.parentElement);
    setTimeout(() => observer.disconnect(), SETTLE_MS);
    return () => observer.disconnect();
  }, [at, Boolean(calls)]);
  if (!view || !calls) return <Pending error={error} />;
  const leftOut = view.damaged && <LeftOut of="these steps and their sums" />;
  if (!calls.length && leftOut) return leftOut;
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
          <div class="row conversation-head">
            <h1 class="subject grow">{calls[0]?.preview.input}</h1>
            <ShareButton path={`/api/conversations/${id}`} />
          </div>
          {leftOut}
          <Outline steps={view.steps} />
          <WasteCard waste={view.waste} calls={calls} />
          {calls.map((call) => (
            <StepView key={call.id} call={call} numbers={numbers} calls={calls} />
          ))}
        </div>
      </div>
      <ContextPanel calls={calls} chosen={calls.find((call) => call.id === at)} />
    </div>
  );
}
