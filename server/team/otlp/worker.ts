/** The thread that sends spans. It alone loads the OpenTelemetry packages. */
import { workerData } from 'node:worker_threads';
import { DiagLogLevel, diag } from '@opentelemetry/api';
import { defaultResource, detectResources, envDetector, resourceFromAttributes } from '@opentelemetry/resources';
import { openDatabase } from '../../store/database.js';
import { Log } from '../../store/log.js';
import { asObject, asText, parseJson } from '../../support/json.js';
import { plural } from '../../support/units.js';
import { serveCalls } from '../../support/worker-calls.js';
import { Cursor } from '../cursor.js';
import type { OtlpSettings } from './settings.js';
import { toSpan } from './span.js';

/** Statuses that blame the spans. The batch is halved until the one at fault is alone. */
const REFUSALS: unknown[] = [400, 413, 422];
const MOST_SPANS = 256;
const MOST_BYTES = 2 * 1024 * 1024;

const { folder, protocol, withContent } = workerData as OtlpSettings & { folder: string };
const { OTLPTraceExporter } = await (protocol === 'http/json'
  ? import('@opentelemetry/exporter-trace-otlp-http')
  : import('@opentelemetry/exporter-trace-otlp-proto'));
const exporter = new OTLPTraceExporter();
// Only the environment is read: no detector asks a cloud about this machine.
const resource = defaultResource()
  .merge(resourceFromAttributes({ 'service.name': 'tapline' }))
  .merge(detectResources({ detectors: [envDetector] }));
const log = new Log(openDatabase(folder));
const cursor = new Cursor(log.db, 'otlp_cursor');
let batchSize = MOST_SPANS;

// The exporter tells of a partial rejection only in its diagnostics.
const partlyRefused: string[] = [];
const ignore = () => {};
function warn(message: string, details: unknown): void {
  const { rejectedSpans, errorMessage } = asObject(parseJson(asText(details)));
  if (/partial success/i.test(message) && Number(rejectedSpans))
    partlyRefused.push(
      `The collector rejected ${plural(Number(rejectedSpans), 'span')}: ${asText(errorMessage) || 'it gave no reason'}`,
    );
}
diag.setLogger({ warn, error: ignore, info: ignore, debug: ignore, verbose: ignore }, DiagLogLevel.WARN);

const operations = {
  /** Sends the next batch. Rejects when the collector cannot take it now. */
  async sendNext(): Promise<{ more: boolean; notice?: string }> {
    const spans: ReturnType<typeof toSpan>[] = [];
    let last: { revision: number; id: string } | undefined;
    let bytes = 0;
    for (const row of cursor.next(batchSize)) {
      if (withContent && bytes > MOST_BYTES) break;
      const call = log.findWhole(row.id);
      if (call) spans.push(toSpan(call, resource, withContent));
      bytes += (call?.request.length ?? 0) + (call?.response.length ?? 0);
      last = row;
    }
    if (!last) return { more: false };
    const failure = await new Promise<(Error & { code?: unknown }) | undefined>((resolve) =>
      exporter.export(spans, ({ code, error }) =>
        resolve(code ? (error ?? new Error('the collector refused the spans')) : undefined),
      ),
    );
    if (failure && !REFUSALS.includes(failure.code))
      throw new Error(typeof failure.code === 'number' ? `the collector answered ${failure.code}` : failure.message);
    batchSize = failure ? Math.ceil(spans.length / 2) : Math.min(MOST_SPANS, batchSize * 2);
    if (failure && spans.length > 1) return { more: true };
    cursor.advance(last.revision);
    const refused =
      failure && `The collector answered ${failure.code} to the span of call ${last.id}, which was left out.`;
    return { more: true, notice: refused ?? partlyRefused.splice(0)[0] };
  },
};

export type OtlpOperations = typeof operations;
serveCalls(operations);
