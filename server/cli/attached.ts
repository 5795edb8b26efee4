/** What `run` and `capture` share: a Tapline to record, a run's label and cap, and the summary. */

import { execute } from '../attach/execute.js';
import type { Launch } from '../attach/settings.js';
import { type ConfigSource, dataFolder, loadConfig } from '../config/load.js';
import type { Config } from '../config/schema.js';
import { newRunToken, type Run, saveRun } from '../proxy/runs.js';
import { newId } from '../record/exchange.js';
import { wholeSpendOf } from '../record/summary-text.js';
import type { Totals } from '../store/stats/tally.js';
import { formatCount, formatShare, formatUsd, plural } from '../support/units.js';
import type { PlaybackOptions } from './playback.js';
import { Recording } from './recording.js';
import { findServer, likeServer, type ServerNote } from './running-server.js';
import { notify, say } from './terminal.js';

const WARM_UP_AFTER_MS = 100;

export interface AttachOptions extends ConfigSource, PlaybackOptions {
  maxCost?: number;
}

export interface Attachment extends Pick<Run, 'routes' | 'captures'> {
  /** What to say if no call was recorded. */
  whyNoCalls(): string;
  close?(): void;
}

export interface Method {
  /** Whether the running server would send calls as the program does. */
  suits?(server: ServerNote): boolean;
  /** Changes `launch`, so that its calls come to Tapline. */
  attach(
    launch: Launch,
    context: { config: Config; folder: string; token: string; recording: Recording; serverUrl?: string },
  ): Promise<Attachment>;
}

export async function runAttached(
  [command = '', ...args]: string[],
  options: AttachOptions,
  method: Method,
): Promise<void> {
  const folder = dataFolder(options.data);
  const found = await findServer(options);
  const source = likeServer(options, found);
  const config = loadConfig(source);
  const { save, from, ignore, onMiss } = options;
  const playback =
    (save ?? from ?? ignore ?? onMiss)
      ? await (await import('./playback.js')).startPlayback(options, config)
      : undefined;
  // Flags of its own call for a proxy of its own.
  const shares = found && !playback && !options.upstream && !options.config && (method.suits?.(found) ?? true);
  const [id, token] = [newId(Date.now()), newRunToken()];
  const recording = new Recording(
    source,
    shares ? found : undefined,
    playback && { run: id, standIn: playback.standIn },
  );
  const launch: Launch = { command, args, env: { ...process.env, [config.admin_token_env]: undefined } };
  let attachment: Attachment | undefined;
  let forget = () => {};
  let whyNoCalls: string;
  let report: string[] = [];
  try {
    attachment = await method.attach(launch, { config, folder, token, recording, serverUrl: found?.url });
    forget = saveRun(folder, token, {
      id,
      routes: attachment.routes,
      captures: attachment.captures,
      maxCostUsd: options.maxCost,
      playback: playback && true,
    });
    Object.assign(launch.env, playback?.keys);
    // It gets ready while the command does, unless that is over at once. A fault is thrown again when it is closed.
    const warming = setTimeout(() => recording.url().catch(() => {}), WARM_UP_AFTER_MS);
    process.exitCode = await execute(launch, notify).finally(() => clearTimeout(warming));
    // A shell's statuses for a command that could not be run.
    whyNoCalls = process.exitCode === 126 || process.exitCode === 127 ? '' : attachment.whyNoCalls();
  } finally {
    attachment?.close?.();
    await recording.close().finally(forget);
  }
  const [{ gatherTotals }, { withLog }] = await Promise.all([
    import('../store/stats/gather-stats.js'),
    import('./with-log.js'),
  ]);
  const totals = await withLog(options, (log) => gatherTotals(log, `run=${id}`));
  const capped = (totals.cost_usd ?? 0) + totals.subscription_usd >= (options.maxCost ?? Number.POSITIVE_INFINITY);
  if (playback) ({ status: process.exitCode, report } = await playback.finish(Number(process.exitCode), capped));
  const server = found && (await findServer(options));
  const link = `${server?.url ?? `http://localhost:${config.port}`}/ui/conversations?q=run:${id}`;
  say(
    totals.calls
      ? `\nTapline: ${summary(totals)}\n${server ? link : `Start tapline, and open ${link}`}`
      : `Tapline saw no calls. ${whyNoCalls}`.trim(),
  );
  for (const line of report) notify(line);
}

function summary(totals: Totals): string {
  return [
    plural(totals.calls, 'call') + (totals.errors ? ` (${totals.errors} failed)` : ''),
    `${formatCount(totals.input_tokens)} tokens in, ${formatCount(totals.output_tokens)} out`,
    `${formatShare(totals.cache_hit_rate)} cache hit rate`,
    wholeSpendOf(totals),
    ...(totals.lost_usd ? [`${formatUsd(totals.lost_usd)} lost to cache misses`] : []),
  ].join(' · ');
}
