import { pipeline } from 'node:stream/promises';
import { exportPage } from '../export/export-pages.js';
import { streamExport } from '../export/stream-export.js';
import { withLog } from './with-log.js';

export function exportCalls(options: { data?: string; query: string }): Promise<void> {
  const wanted = { query: options.query, now: Date.now() };
  return withLog(options, (log) =>
    pipeline(
      streamExport(exportPage(log, wanted), (after) => exportPage(log, wanted, after)),
      process.stdout,
      { end: false },
    ),
  );
}
