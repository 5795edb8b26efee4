/** What `run` and `capture` share: a Tapline to record, a run's label and cap, and the summary. */
import { setTimeout as pause } from 'node:timers/promises';
import { type Running, startOnAnyPort } from '../app/start.js';
import { execute } from '../attach/execute.js';
import type { Launch } from '../attach/settings.js';
import { type ConfigSource, dataFolder, loadConfig } from '../config/load.js';
import type { Config } from '../config/schema.js';
import { newRunToken, type Run, saveRun } from '../proxy/runs.js';
import { newId } from '../record/exchange.js';
import type { Health } from '../recorder/recorder.js';
import type { Totals } from '../store/stats/tally.js';
import { formatCount, formatShare, formatUsd, plural } from '../support/units.js';
import { askServer, findServer, likeServer, type ServerNote } from './running-server.js';
import { notify, say, spendOf } from './terminal.js';

const BACKLOG_CHECKS = 100;

export interface AttachOptions extends ConfigSource {
  maxCost?: number;
}

/** The running Tapline, or one of the command's own. */
export class Recording {
  url = '';
  private own: Promise<Running> | undefined;

  constructor(
    private readonly source: ConfigSource,
    private readonly server: ServerNote | undefined,
  ) {}

  async start(): Promise<void> {
    if (this.server) this.url = this.server.url;
    else await this.replace();
  }

  /** Turns to a Tapline of the command's own. */
  async replace(): Promise<void> {
    // The port of a server that has stopped is left for its restart.
    this.own ??= startOnAnyPort({ ...this.source, host: '127.0.0.1', ...(this.server && { port: 0 }) }, notify);
    this.url = (await this.own).url;
  }

  /** Resolves once the calls are stored. */
  async close(): Promise<void> {
    if (this.server) await backlogStored(this.server);
    await this.own?.then(
      (own) => own.close(),
      () => {},
    );
  }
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
    context: { config: Config; folder: string; token: string; recording: Recording },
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
  // Flags of its own call for a proxy of its own.
  const shares = found && !options.upstream && !options.config && (method.suits?.(found) ?? true);
  const recording = new Recording(source, shares ? found : undefined);
  const [id, token] = [newId(Date.now()), newRunToken()];
  const launch: Launch = { command, args, env: { ...process.env, [config.admin_token_env]: undefined } };
  let attachment: Attachment | undefined;
  let forget = () => {};
  let whyNoCalls: string;
  try {
    await recording.start();
    attachment = await method.attach(launch, { config, folder, token, recording });
    forget = saveRun(folder, token, {
      id,
      routes: attachment.routes,
      captures: attachment.captures,
      maxCostUsd: options.maxCost,
    });
    process.exitCode = await execute(launch, notify);
    whyNoCalls = attachment.whyNoCalls();
  } finally {
    attachment?.close?.();
    await recording.close();
    forget();
  }
  const [{ gatherTotals }, { withLog }] = await Promise.all([
    import('../store/stats/gather-stats.js'),
    import('./with-log.js'),
  ]);
  const totals = await withLog(options, (log) => gatherTotals(log, `run=${id}`));
  const link = `${found?.url ?? `http://localhost:${config.port}`}/ui/conversations?q=run:${id}`;
  say(
    totals.calls
      ? `\nTapline: ${summary(totals)}\n${found ? link : `Start tapline, and open ${link}`}`
      : `Tapline saw no calls. ${whyNoCalls}`,
  );
}

async function backlogStored(server: ServerNote): Promise<void> {
  for (let check = 0; check < BACKLOG_CHECKS; check++) {
    await pause(30);
    const health = await askServer(server, '/api/health').then(
      (response) => response.json() as Promise<Health>,
      () => undefined,
    );
    if (!health?.backlog || health.problem) return;
  }
}

function summary(totals: Totals): string {
  return [
    plural(totals.calls, 'call') + (totals.errors ? ` (${totals.errors} failed)` : ''),
    `${formatCount(totals.input_tokens)} tokens in, ${formatCount(totals.output_tokens)} out`,
    `${formatShare(totals.cache_hit_rate)} cache hit rate`,
    spendOf(totals) + (totals.unpriced ? ` (${totals.unpriced} with no price)` : ''),
    ...(totals.lost_usd ? [`${formatUsd(totals.lost_usd)} lost to cache misses`] : []),
  ].join(' · ');
}
