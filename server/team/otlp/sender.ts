import { setTimeout as pause } from 'node:timers/promises';
import { describeError } from '../../support/errors.js';
import { WorkerCalls } from '../../support/worker-calls.js';
import { type OtlpSettings, otlpSettings } from './settings.js';
import type { OtlpOperations } from './worker.js';

const POLL_MS = 1000;
const LONGEST_WAIT_MS = 30_000;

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
  (async () => {
    for (let failures = 0; !stopping.signal.aborted; ) {
      try {
        const { more, notice } = await worker.call('sendNext');
        if (failures) notify('Sending spans has resumed.');
        if (notice) notify(notice);
        failures = 0;
        if (more) continue;
      } catch (error) {
        if (!failures++ && !stopping.signal.aborted)
          notify(`Cannot send spans to ${origin}: ${describeError(error)}. They wait in the log.`);
      }
      await pause(Math.min(LONGEST_WAIT_MS, POLL_MS * 2 ** failures), undefined, { signal: stopping.signal }).catch(
        () => {},
      );
    }
  })();
  return () => {
    stopping.abort();
    return worker.stop();
  };
}
