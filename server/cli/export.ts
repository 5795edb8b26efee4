import { pipeline } from 'node:stream/promises';
import { type ConfigSource, loadConfig, parseConfig } from '../config/load.js';
import { type ExportCursor, exportPage } from '../files/export-pages.js';
import { streamExport } from '../files/stream-export.js';
import { plural } from '../support/units.js';
import { harmlessJson, say } from './terminal.js';
import { withLog } from './with-log.js';

export async function exportCalls(
  options: ConfigSource & { query: string; as?: string; bodies: boolean },
): Promise<void> {
  const wanted = { ...options, now: Date.now() };
  // A broken config must not stand between someone and their own records.
  const config = (options.as ?? 'jsonl') === 'jsonl' ? parseConfig({}) : loadConfig(options);
  let skipped = 0;
  let damaged: string[] = [];
  await withLog(options, (log) => {
    const fetchPage = (from?: ExportCursor) => {
      const page = exportPage(log, config, wanted, from);
      ({ skipped, damaged } = page.cursor);
      return process.stdout.isTTY
        ? { ...page, bytes: Buffer.from(harmlessJson(Buffer.from(page.bytes).toString())) }
        : page;
    };
    return pipeline(streamExport(fetchPage(), fetchPage), process.stdout, { end: false });
  });
  for (const problem of damaged) say(`${problem} It was left out.`);
  if (damaged.length) process.exitCode = 1;
  if (skipped) say(`Left out ${plural(skipped, 'call')} with no form as ${options.as}.`);
}
