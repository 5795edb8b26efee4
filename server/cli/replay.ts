import { createInterface } from 'node:readline';
import { Readable } from 'node:stream';
import { prepareMany, replayJson } from '../api/replay-routes.js';
import type { Services } from '../app/services.js';
import { openServices } from '../app/start.js';
import { type ConfigSource, check } from '../config/load.js';
import type { ComparisonRow } from '../replay/comparison.js';
import { ManyReplays, type ManyRequest, manyRequest, type Progress } from '../replay/replay-many.js';
import type { Prepared } from '../replay/replayer.js';
import { UserError } from '../support/errors.js';
import { asObject, asObjects } from '../support/json.js';
import { formatCount, formatDuration, formatShare, formatUsd, plural } from '../support/units.js';
import type { ModelName } from './options.js';
import { ProgressBar } from './progress.js';
import { askServer, findServer, likeServer, type ServerNote } from './running-server.js';
import { table } from './table.js';
import { harmlessJson, notify, stopRequested, wholeSpendOf } from './terminal.js';

interface Options extends ConfigSource {
  query?: string;
  to: ModelName[];
  format?: string;
  effort?: string;
  budget?: number;
  dryRun?: boolean;
  concurrency?: number;
  maxCost?: number;
}

type Report = (progress: Progress, planned?: Prepared) => void;

export async function replay(id: string | undefined, options: Options): Promise<void> {
  if ((id === undefined) === (options.query === undefined)) throw new UserError("Give either a call's id, or --query.");
  const { effort, budget, format } = options;
  const reasoning = effort !== undefined || budget !== undefined ? { effort, budget_tokens: budget } : undefined;
  const targets = options.to.map((name) => ({ ...name, format, reasoning }));
  const wanted = check(
    manyRequest,
    {
      q: options.query ?? `id=${JSON.stringify(id)}`,
      targets,
      concurrency: options.concurrency,
      max_cost: options.maxCost,
      dry_run: options.dryRun,
    },
    'Options:',
  );
  const stopping = new AbortController();
  stopRequested().then(() => stopping.abort());
  const server = await findServer(options);
  const services = await openServices({ ...likeServer(options, server), host: 'localhost' }, notify);
  try {
    // The running server may hold a key that this shell lacks.
    const lacksKey = wanted.targets.some(
      ({ provider }) => !services.credentials.sourceOf(services.replayer.providerNamed(provider)),
    );
    const lender = lacksKey && !options.upstream ? server : undefined;
    const report = reporter(wanted, lender && wanted.dry_run ? await providersWithKeys(lender) : []);
    if (lender && !wanted.dry_run) await throughServer(lender, wanted, stopping.signal, report);
    else await here(services, wanted, stopping.signal, report);
  } finally {
    await services.close();
  }
  if (stopping.signal.aborted) process.exitCode = 130;
}

async function here(services: Services, wanted: ManyRequest, signal: AbortSignal, report: Report): Promise<void> {
  await new ManyReplays(services.replayer, await prepareMany(services, wanted), wanted, signal, report).run();
}

async function throughServer(
  server: ServerNote,
  wanted: ManyRequest,
  signal: AbortSignal,
  report: Report,
): Promise<void> {
  let last: Progress = { total: 0, done: 0, spent_usd: 0, skipped: 0 };
  try {
    const { body } = await askServer(server, '/api/replays', wanted, signal);
    for await (const line of createInterface(Readable.from(body ?? []))) {
      last = JSON.parse(line);
      report(last);
    }
  } catch (error) {
    if (!signal.aborted) throw error;
    const note = `Stopped after ${last.done} of ${last.total}, which cost ${formatUsd(last.spent_usd)}. The query is:replay finds them, and any that were cut short.`;
    report({ ...last, changes: [], skipped: 0, note, result: { rows: [], unpriced: 0, over_budget: 0 } });
  }
}

async function providersWithKeys(server: ServerNote): Promise<unknown[]> {
  const { providers } = asObject(await (await askServer(server, '/api/instance')).json());
  return asObjects(providers).flatMap(({ name, key }) => (key ? [name] : []));
}

function reporter({ dry_run }: ManyRequest, borrowedKeys: unknown[]): Report {
  const bar = new ProgressBar();
  return ({ done, total, spent_usd, skipped, note, changes = [], result }, planned) => {
    if (note) bar.say(note);
    if (planned && borrowedKeys.includes(planned.provider.name)) planned.problem = null;
    if (dry_run && planned)
      process.stdout.write(
        `${harmlessJson(
          replayJson(planned)
            .toString()
            .replace(/[\r\n]/g, ''),
        )}\n`,
      );
    else for (const { kind, field, reason } of changes) bar.say(`${kind} ${field}: ${reason}`);
    if (!result) return dry_run ? undefined : bar.update(done, total, formatUsd(spent_usd));
    bar.clear();
    if (dry_run)
      bar.say(
        `Nothing was sent. ${plural(done - skipped, 'replay')} would cost about ${formatUsd(spent_usd)}${result.unpriced ? `, beside ${result.unpriced} with no price` : ''}.`,
      );
    else if (result.rows[0]?.calls) console.log(comparisonTable(result.rows));
    if (result.over_budget) bar.say(`${plural(result.over_budget, 'replay')} did not fit under --max-cost.`);
    if (skipped) bar.say(`${plural(skipped, 'replay')} could not be made.`);
    if (skipped || result.rows.slice(1).some(({ errors }) => errors)) process.exitCode = 1;
  };
}

const comparisonTable = (rows: ComparisonRow[]) =>
  table(
    ['Model', 'Calls', 'Errors', 'Cost', 'First token p50', 'Duration p50', 'Reasoning tokens', 'Same tools'],
    rows.map((row) => [
      row.name,
      `${row.calls}`,
      `${row.errors}`,
      wholeSpendOf(row),
      formatDuration(row.first_token_ms),
      formatDuration(row.duration_ms),
      formatCount(row.reasoning_tokens),
      formatShare(row.same_tools),
    ]),
  );
