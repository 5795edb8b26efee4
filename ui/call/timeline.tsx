import type { CallView } from '../../server/api/views';
import { Figure } from '../components/figures';
import { Legend, type Share, ShareBar } from '../components/tokens';
import { duration, UNKNOWN, whole } from '../lib/format';

const phase = (kind: string, value: number): Share => ({
  kind,
  value,
  label: { waiting: 'waiting', reasoning: 'reasoning', output: 'answering' }[kind] ?? kind,
});

function phasesOf({ summary: { timing, stream }, reasoning_spans }: CallView): Share[] {
  const total = timing.total_ms ?? 0;
  if (!stream || timing.first_token_ms === null) return [phase('waiting', total)];
  let at = Math.min(timing.first_token_ms, reasoning_spans[0]?.[0] ?? total);
  const phases = [phase('waiting', at)];
  for (const [from, to] of reasoning_spans) {
    phases.push(phase('output', from - at), phase('reasoning', to - from));
    at = to;
  }
  return [...phases, phase('output', total - at)];
}

export function Timeline({ view }: { view: CallView }) {
  const { timing, usage, stream } = view.summary;
  const phases = phasesOf(view);
  const sums = ['waiting', 'reasoning', 'output'].map((kind) =>
    phase(
      kind,
      phases.reduce((sum, one) => sum + (one.kind === kind ? one.value : 0), 0),
    ),
  );
  // Hidden reasoning happens before the first token, so its tokens are spread over the whole call.
  const waited = stream && !usage?.reasoning_tokens ? (timing.first_token_ms ?? 0) : 0;
  const seconds = ((timing.total_ms ?? 0) - waited) / 1000;
  return (
    <section class="stack timeline">
      <h2>Timing</h2>
      <ShareBar shares={phases} format={duration} />
      <Legend shares={sums} format={duration} />
      {!stream && <p class="dim">The reply came whole, so its reasoning and answering cannot be timed apart.</p>}
      <div class="figures">
        <Figure label="First byte">{duration(timing.first_byte_ms)}</Figure>
        <Figure label="First token">{duration(timing.first_token_ms)}</Figure>
        <Figure label="Duration">{duration(timing.total_ms)}</Figure>
        <Figure label="Tokens a second">
          {usage?.output_tokens && seconds > 0.01 ? whole(usage.output_tokens / seconds) : UNKNOWN}
        </Figure>
      </div>
    </section>
  );
}
