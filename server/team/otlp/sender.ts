import { describeError } from '../../support/errors.js';
import { WorkerCalls } from '../../support/worker-calls.js';
import { keepSending } from '../keep-sending.js';
import { type OtlpSettings, otlpSettings } from './settings.js';
import type { OtlpOperations } from './worker.js';

/** Sends the log's records as spans, if that is configured, until the returned function is called. */
export function sendSpans(folder: string, notify: (message: string) => void): () => Promise<void> {
  let settings: OtlpSettings | undefined;
  try {
    settings = otlpSettings(process.env);
  } catch (error) {
    // The variables may be meant for another program, so they do not stop the proxy.
    notify(`No spans will be sent: ${describeError(error)}.`);
  }
  if (!settings) return async () => {};
  const { origin, withContent } = settings;
  const worker = new WorkerCalls<OtlpOperations>(new URL('./worker.js', import.meta.url), () => ({
    workerData: { ...settings, folder },
  }));
  const stopping = new AbortController();
  notify(`Sending spans to ${origin}, ${withContent ? 'with' : 'without'} message content.`);
  async function step(): Promise<boolean> {
    const { more, notice } = await worker.call('sendNext');
    if (notice) notify(notice);
    return more;
  }
  const onProblem = (problem: string | null) =>
    notify(
      problem ? `Cannot send spans to ${origin}: ${problem}. They wait in the log.` : 'Sending spans has resumed.',
    );
  void keepSending({ step, onProblem, longestWaitMs: 30_000 }, stopping.signal);
  return () => {
    stopping.abort();
    return worker.close();
  };
}
