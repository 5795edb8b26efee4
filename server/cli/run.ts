import { spawn } from 'node:child_process';
import { constants } from 'node:os';
import { setTimeout as pause } from 'node:timers/promises';
import { startOnAnyPort } from '../app/start.js';
import { listProviders } from '../catalog/providers.js';
import { type ConfigSource, dataFolder, loadConfig } from '../config/load.js';
import { newRunToken, saveRun } from '../proxy/runs.js';
import { newId } from '../record/exchange.js';
import type { Health } from '../recorder/recorder.js';
import { gatherTotals } from '../store/stats/gather-stats.js';
import { describeError, errorCode } from '../support/errors.js';
import { formatCount, formatShare, formatUsd, plural } from '../support/units.js';
import { pointAtTapline } from './run-environment.js';
import { type Launch, presetFor } from './run-presets.js';
import { askServer, findServer, likeServer, type ServerNote } from './running-server.js';
import { spendOf } from './stats.js';
import { notify, printable, say } from './terminal.js';
import { withLog } from './with-log.js';

/** The terminal sends these to the command itself. */
const FROM_KEYBOARD = ['SIGINT', 'SIGQUIT'] as const;
const PASSED_ON = ['SIGTERM', 'SIGHUP', 'SIGUSR2'] as const;
const BACKLOG_CHECKS = 100;

export async function run(
  [command = '', ...args]: string[],
  options: ConfigSource & { maxCost?: number },
): Promise<void> {
  const folder = dataFolder(options.data);
  const found = await findServer(options);
  // Flags of its own call for a proxy of its own.
  const server = options.upstream || options.config ? undefined : found;
  const source = likeServer(options, found);
  const config = loadConfig(source);
  const own = server ? undefined : await startOnAnyPort({ ...source, host: '127.0.0.1' }, notify);
  const url = server?.url ?? own?.url ?? '';
  const [id, token] = [newId(Date.now()), newRunToken()];
  let forget = () => {};
  let status: number;
  try {
    const preset = presetFor(command);
    const launch: Launch = { args, env: { ...process.env, [config.admin_token_env]: undefined } };
    preset?.before?.(launch);
    const { env, routes } = pointAtTapline(launch.env, {
      url,
      prefix: `${url}/~${token}`,
      folder,
      providers: listProviders(config),
      usualPort: config.port,
    });
    launch.env = env;
    preset?.after(launch, process.env, folder);
    forget = saveRun(folder, token, { id, routes, maxCostUsd: options.maxCost });
    status = await execute(command, launch);
    if (server) await backlogStored(server);
  } finally {
    forget();
    await own?.close();
  }
  process.exitCode = status;
  const link = `${found?.url ?? `http://localhost:${config.port}`}/ui/conversations?q=run:${id}`;
  say(
    await withLog(options, (log) =>
      summary(gatherTotals(log, `run=${id}`), found ? link : `Start tapline, and open ${link}`),
    ),
  );
}

/** Resolves with the exit status that a shell would give. */
function execute(command: string, { args, env }: Launch): Promise<number> {
  const child = spawn(command, args, { env, stdio: 'inherit' });
  for (const signal of PASSED_ON) process.on(signal, () => child.kill(signal));
  const atTerminal = process.stdin.isTTY || process.stderr.isTTY;
  for (const signal of FROM_KEYBOARD) process.on(signal, () => atTerminal || child.kill(signal));
  return new Promise((resolve) => {
    child.on('exit', (code, signal) => resolve(code ?? 128 + constants.signals[signal ?? 'SIGKILL']));
    child.on('error', (error) => {
      const missing = errorCode(error) === 'ENOENT';
      say(`tapline: Cannot run ${printable(command)}: ${missing ? 'there is no such command' : describeError(error)}.`);
      resolve(missing ? 127 : 126);
    });
  });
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

function summary(totals: ReturnType<typeof gatherTotals>, link: string): string {
  if (!totals.calls) return 'Tapline saw no calls.';
  const facts = [
    plural(totals.calls, 'call') + (totals.errors ? ` (${totals.errors} failed)` : ''),
    `${formatCount(totals.input_tokens)} tokens in, ${formatCount(totals.output_tokens)} out`,
    `${formatShare(totals.cache_hit_rate)} cache hit rate`,
    spendOf(totals) + (totals.unpriced ? ` (${totals.unpriced} with no price)` : ''),
    ...(totals.lost_usd ? [`${formatUsd(totals.lost_usd)} lost to cache misses`] : []),
  ];
  return `\nTapline: ${facts.join(' · ')}\n${link}`;
}
