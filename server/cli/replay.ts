import { createInterface } from 'node:readline';
import { Readable } from 'node:stream';
import { replayJson } from '../api/replay-routes.js';
import type { Services } from '../app/services.js';
import { openServices } from '../app/start.js';
import { type ConfigSource, check } from '../config/load.js';
import type { Resumption, Tell } from '../replay/experiments/experiments.js';
import type { Report } from '../replay/experiments/report.js';
import { type ExperimentRequest, experimentRequest } from '../replay/experiments/setup.js';
import { findSubject } from '../store/find-id.js';
import { UserError } from '../support/errors.js';
import { asObject, asObjects } from '../support/json.js';
import { readTextFile } from '../support/text-file.js';
import { formatUsd, plural } from '../support/units.js';
import { experimentText } from './experiment-text.js';
import type { ModelName } from './options.js';
import { ProgressBar } from './progress.js';
import { askServer, findServer, likeServer, type ServerNote } from './running-server.js';
import { harmlessJson, notify, printableLines, say, stopRequested } from './terminal.js';
import { withLog } from './with-log.js';

interface Options extends ConfigSource {
  query?: string;
  resume?: string;
  to?: ModelName[];
  format?: string;
  effort?: string[];
  budget?: number;
  system?: string;
  systemFile?: string;
  sample?: number;
  sampleBy?: string;
  judge?: ModelName;
  criteria?: string;
  dryRun?: boolean;
  concurrency?: number;
  maxCost?: number;
  minAgreement?: number;
  json?: boolean;
}

function readOptions(id: string | undefined, options: Options): ExperimentRequest | Resumption {
  const { query, resume, to, budget, format, judge, criteria, systemFile } = options;
  if ([id, query, resume].filter((given) => given !== undefined).length !== 1)
    throw new UserError("Give either a call's id, or --query, or --resume.");
  if (resume) return { id: resume, max_cost: options.maxCost };
  if (!to) throw new UserError('Name the model to ask, as in --to openai/gpt-5-mini.');
  if (criteria && !judge) throw new UserError('--criteria needs --judge.');
  const system = systemFile ? readTextFile(systemFile) : options.system;
  const edits = system === undefined ? undefined : { system };
  const settings = options.effort ?? [budget === undefined ? undefined : { budget_tokens: budget }];
  const wanted = {
    q: query ?? `id=${JSON.stringify(id)}`,
    targets: to.flatMap((name) => settings.map((reasoning) => ({ ...name, format, reasoning, edits }))),
    sample: options.sample,
    sample_by: options.sampleBy,
    judge: judge && { ...judge, criteria },
    concurrency: options.concurrency,
    max_cost: options.maxCost,
    dry_run: options.dryRun,
  };
  return check(experimentRequest, wanted, 'Options:');
}

export async function replay(call: string | undefined, options: Options): Promise<void> {
  const id = call && (await withLog(options, (log) => findSubject(log, call, 'call').id));
  const asked = readOptions(id, options);
  const stopping = new AbortController();
  stopRequested().then(() => stopping.abort());
  const server = await findServer(options);
  const services = await openServices({ ...likeServer(options, server), host: 'localhost' }, notify);
  try {
    // The running server may hold a key that this shell lacks.
    const needs = 'id' in asked ? await services.quick.call('experiment', asked.id) : asked;
    const lender = services.experiments.lackingKeys(needs).length && !options.upstream ? server : undefined;
    const show = reporter(options, lender && options.dryRun ? await providersWithKeys(lender) : []);
    let experiment: string | undefined;
    const tell: Tell = (progress, planned) => {
      experiment = progress.experiment;
      show(progress, planned);
    };
    if (lender && !options.dryRun) await throughServer(lender, asked, stopping.signal, tell);
    else await services.experiments.watch(asked, stopping.signal, tell);
    if (experiment && lender) await askServer(lender, `/api/experiments/${experiment}/stop`, {});
    if (experiment)
      await conclude(services, experiment, id, server?.url ?? `http://localhost:${services.config.port}`, options);
  } finally {
    await services.close();
  }
  if (stopping.signal.aborted) process.exitCode = 130;
}

async function throughServer(
  server: ServerNote,
  asked: ExperimentRequest | Resumption,
  signal: AbortSignal,
  tell: Tell,
) {
  try {
    const wanted = 'id' in asked ? { resume: asked.id, max_cost: asked.max_cost } : asked;
    const { body } = await askServer(server, '/api/replays', wanted, signal);
    for await (const line of createInterface(Readable.from(body ?? []))) tell(JSON.parse(line));
  } catch (error) {
    if (!signal.aborted) throw error;
  }
}

async function providersWithKeys(server: ServerNote): Promise<unknown[]> {
  const { providers } = asObject(await (await askServer(server, '/api/instance')).json());
  return asObjects(providers).flatMap(({ name, key }) => (key ? [name] : []));
}

function reporter({ dryRun }: Options, borrowedKeys: unknown[]): Tell {
  const bar = new ProgressBar();
  const told = new Set<string>();
  return ({ done, total, spent_usd, skipped, note, changes = [], result }, planned) => {
    // One cause is told once, whichever calls it strikes.
    const cause = note?.replace(/^\w+: /, '') ?? '';
    if (note && !told.has(cause) && told.add(cause)) bar.say(note);
    if (planned && borrowedKeys.includes(planned.provider.name)) planned.problem = null;
    if (planned)
      console.log(
        harmlessJson(
          replayJson(planned)
            .toString()
            .replace(/[\r\n]/g, ''),
        ),
      );
    else for (const { kind, field, reason } of changes) bar.say(`${kind} ${field}: ${reason}`);
    if (!result) return dryRun ? undefined : bar.update(done, total, formatUsd(spent_usd));
    bar.clear();
    if (dryRun)
      bar.say(
        `Nothing was sent. ${plural(done - skipped, 'replay')} would cost about ${formatUsd(spent_usd)}${result.unpriced ? `, beside ${result.unpriced} with no price` : ''}.`,
      );
    if (result.over_budget) bar.say(`${plural(result.over_budget, 'replay')} did not fit under --max-cost.`);
    if (skipped) bar.say(`${plural(skipped, 'replay')} could not be made.`);
    if (skipped) process.exitCode = 1;
  };
}

async function conclude({ quick }: Services, id: string, call: string | undefined, url: string, options: Options) {
  const report = await quick.call('experiment', id);
  if (options.json) console.log(harmlessJson(JSON.stringify(report)));
  else {
    const pairs = call
      ? await Promise.all(
          report.targets.map((_, target) => quick.call('pair', id, call, target).catch(() => undefined)),
        )
      : [];
    for (const [target, pair] of pairs.entries()) {
      const title = pairs.length > 1 ? `## ${report.targets[target]?.name}\n\n` : '';
      if (pair) console.log(printableLines(`${title}${pair.error ?? pair.replay_text}\n`));
    }
    const runs = pairs.flatMap((pair) => pair?.replay_id ?? []).join();
    if (report.original.calls) console.log(experimentText(report));
    console.log(`\n${url}/ui/${runs ? `replay/${call}?runs=${runs}` : `experiments/${id}`}`);
  }
  if (report.state !== 'done')
    say(
      `Stopped after ${report.done} of ${report.total}, which cost ${formatUsd(report.spent_usd)}. To go on: tapline replay --resume ${id}${report.capped ? ' --max-cost <a higher total>' : ''}`,
    );
  const shortfalls = options.minAgreement === undefined ? [] : shortfallsOf(report, options.minAgreement);
  for (const line of shortfalls) notify(line);
  if (shortfalls.length || report.targets.some(({ errors }) => errors)) process.exitCode = 1;
}

function shortfallsOf({ state, targets }: Report, least: number): string[] {
  if (state !== 'done') return ['An experiment that has not finished cannot meet --min-agreement.'];
  return targets
    .filter(({ agreement }) => (agreement ?? 0) < least)
    .map(
      ({ name, same, compared }) =>
        `${name} agreed on ${same} of ${compared}, which is under ${Number((least * 100).toFixed(3))}%.`,
    );
}
