import { pipeline } from 'node:stream/promises';
import { type ConfigSource, loadConfig, parseConfig } from '../config/load.js';
import { type ExportCursor, exportPage } from '../files/export-pages.js';
import { streamExport } from '../files/stream-export.js';
import type { Log } from '../store/log.js';
import { UserError } from '../support/errors.js';
import { plural } from '../support/units.js';
import { harmlessJson, say, sayLeftOut } from './terminal.js';
import { withLog } from './with-log.js';

type Options = ConfigSource & { query: string; as?: string; bodies: boolean; scrub?: boolean };
type Outcome = { skipped?: number; damaged: string[]; masked: number };

async function writeCalls(log: Log, options: Options): Promise<Outcome> {
  const wanted = { ...options, now: Date.now() };
  // A broken config must not stand between someone and their own records.
  const config = (options.as ?? 'jsonl') === 'jsonl' ? parseConfig({}) : loadConfig(options);
  let outcome: Outcome = { damaged: [], masked: 0 };
  function fetchPage(from?: ExportCursor) {
    const page = exportPage(log, config, wanted, from);
    outcome = { ...page.cursor, masked: page.cursor.masked.length };
    return process.stdout.isTTY
      ? { ...page, bytes: Buffer.from(harmlessJson(Buffer.from(page.bytes).toString())) }
      : page;
  }
  await pipeline(streamExport(fetchPage(), fetchPage), process.stdout, { end: false });
  return outcome;
}

async function writePage(log: Log, { query, bodies }: Options): Promise<Outcome> {
  if (process.stdout.isTTY) throw new UserError('Send the page to a file: tapline export --as html > calls.html');
  if (!bodies) throw new UserError('A page holds the bodies, so it does not take --no-bodies.');
  const page = (await import('../api/shared-page.js')).pageOfQuery(log, query);
  await pipeline([page.text], process.stdout, { end: false });
  return page;
}

export async function exportCalls(options: Options): Promise<void> {
  const isPage = options.as === 'html';
  const { skipped, damaged, masked } = await withLog(options, (log) => (isPage ? writePage : writeCalls)(log, options));
  damaged.forEach(sayLeftOut);
  if (skipped) say(`Left out ${plural(skipped, 'call')} with no form as ${options.as}.`);
  if (isPage || options.scrub) say(`Masked ${plural(masked, 'key')}.`);
}
