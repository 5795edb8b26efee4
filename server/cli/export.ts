import { pipeline } from 'node:stream/promises';
import { dataFolder } from '../config/load.js';
import { exportPage } from '../export/export-pages.js';
import { streamExport } from '../export/stream-export.js';
import { openExisting } from '../store/database.js';
import { Log } from '../store/log.js';

export async function exportCalls(options: { data?: string; query: string }): Promise<void> {
  const log = new Log(openExisting(dataFolder(options.data)));
  const wanted = { query: options.query, now: Date.now() };
  try {
    await pipeline(
      streamExport(exportPage(log, wanted), (after) => exportPage(log, wanted, after)),
      process.stdout,
      { end: false },
    );
  } finally {
    log.db.$client.close();
  }
}
