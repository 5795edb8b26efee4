/** The command line. Each command's code is loaded only when it runs. */

import { readFileSync } from 'node:fs';
import { Command, Option } from 'commander';
import { leaveCapture } from '../attach/capture-note.js';
import type { HostPattern } from '../catalog/provider-hosts.js';
import { isBadPage } from '../store/damage.js';
import { describeError, errorCode, UserError } from '../support/errors.js';
import {
  dollars,
  duration,
  efforts,
  hostPattern,
  joinQuery,
  type ModelName,
  modelName,
  share,
  size,
  wholeNumber,
  withCommand,
  withConfig,
  withData,
  withQuery,
  withUpstreams,
} from './options.js';
import { printable, say } from './terminal.js';

const { version } = JSON.parse(readFileSync(new URL('../../package.json', import.meta.url), 'utf8'));

const program = new Command('tapline')
  .description('A local logging proxy for LLM APIs.')
  .version(version)
  .enablePositionalOptions()
  .configureOutput({ outputError: (text) => say(`tapline: ${printable(text.replace(/^error: /, '')).trim()}`) });

withUpstreams(program.command('serve', { isDefault: true }))
  .description('start the proxy (the default command)')
  .option('--port <number>', 'port to listen on (default: 4747)', wholeNumber(0, 65_535))
  .option('--host <address>', 'address to listen on; beyond loopback it needs TAPLINE_ADMIN_TOKEN (default: 127.0.0.1)')
  .allowExcessArguments()
  .action(async (options, { args: [stray] }: Command) => {
    if (program.commands.some((command) => command.name() === stray))
      throw new UserError(`Options go after the command: tapline ${stray} [options].`);
    if (stray) throw new UserError(`"${stray}" is not a command. See tapline --help.`);
    await (await import('./serve.js')).serve(options);
  });

program
  .command('demo')
  .description('try Tapline on simulated traffic, with no key and no network')
  .option('--port <number>', 'port to listen on (default: 4747, or any free one)', wholeNumber(0, 65_535))
  .option('--data <folder>', 'keep the simulated calls here (default: a scratch folder, removed at the end)')
  .action(async (options) => (await import('./demo.js')).demo(options));

withCommand(program.command('capture'))
  .description('record the model calls of a program or coding agent, which keeps its own addresses')
  .option(
    '--also-host <host>',
    'another host that serves models, such as llm.example.com; repeatable',
    (text, earlier: HostPattern[] = []) => [...earlier, hostPattern(text)],
  )
  .action(async (command, options) => (await import('./capture.js')).capture(command, options));

withCommand(program.command('run'))
  .description('record a program by setting its base-URL variables')
  .action(async (command, options) => (await import('./run.js')).run(command, options));

withConfig(withQuery(program.command('list')))
  .description('list calls, newest first')
  .option('-n, --limit <number>', 'how many (default: 20)', wholeNumber(1))
  .addOption(
    new Option('--sort <order>', 'or the largest first').choices(['newest', 'oldest', 'cost', 'duration', 'tokens']),
  )
  .option('-f, --follow', 'go on printing calls as they end')
  .addOption(new Option('--team', "the whole team's calls, from ClickHouse").conflicts('follow'))
  .option('--json', 'print a line of JSON for each')
  .action(async (words, options) => (await import('./list.js')).list({ ...options, query: joinQuery(words, options) }));

withData(program.command('show'))
  .description('print a call, a conversation or an experiment')
  .argument('<id>', 'an id, a unique start of one, or a link')
  .option('-c, --conversation', "the call's whole conversation")
  .option('--full', 'leave nothing out')
  .option('--json', 'print JSON; with --full, the raw bodies too')
  .action(async (id, options) => (await import('./show.js')).show(id, options));

withData(program.command('diff'))
  .description('print what changed between two calls, or since the call before one')
  .argument('<id>', 'an id, a unique start of one, or a link')
  .argument('[id]', 'the later call')
  .option('--full', 'leave nothing out')
  .option('--json', 'print JSON')
  .action(async (first, second, options) => (await import('./diff.js')).diff(first, second, options));

withUpstreams(program.command('replay'))
  .description('send recorded calls to another model, and compare')
  .argument('[id]', 'one call')
  .option('-q, --query <query>', 'every chat call that matches')
  .option('--to <provider/model>', 'the model to ask; repeatable', (text, earlier: ModelName[] = []) => [
    ...earlier,
    modelName(text),
  ])
  .addOption(
    new Option('--effort <efforts>', "reasoning effort, in place of each call's own; low,high tries both")
      .argParser(efforts)
      .conflicts('budget'),
  )
  .option('--budget <tokens>', "reasoning budget, in place of each call's own", wholeNumber(0))
  .option('--system <text>', "a system prompt, in place of each call's own")
  .addOption(new Option('--system-file <file>', 'the same, from a file').conflicts('system'))
  .option('--sample <number>', 'replay only this many of the calls', wholeNumber(1))
  .addOption(
    new Option('--sample-by <unit>', 'one from each conversation first (the default), or any calls').choices([
      'conversation',
      'call',
    ]),
  )
  .option('--judge <provider/model>', 'a model that says which is better, where two replies differ', modelName)
  .option('--criteria <text>', 'what the judge should look for')
  .option('--min-agreement <share>', 'fail if fewer replies agree, such as 0.95 or 95%', share)
  .option('--json', 'print the result as JSON')
  .addOption(
    new Option('--resume <experiment>', 'go on with one that stopped, and try its failures again').conflicts([
      'to',
      'effort',
      'budget',
      'system',
      'systemFile',
      'sample',
      'judge',
      'format',
      'dryRun',
      'concurrency',
    ]),
  )
  .option('--format <format>', 'wire format (default: the one that the model needs)')
  .option('--dry-run', 'print each request, its changes and its estimated cost as JSONL, and send nothing')
  .option('--concurrency <number>', 'calls at once (default: 4)', wholeNumber(1, 64))
  .option('--max-cost <dollars>', 'start no call whose estimate would pass this total', dollars)
  .action(async (id, options) => (await import('./replay.js')).replay(id, options));

withUpstreams(program.command('batch'))
  .description('run an OpenAI Batch input file; run it again to resume')
  .argument('<file>', 'JSONL of custom_id, method, url and body')
  .option(
    '--to <provider/model>',
    "another model, or a provider alone (default: openai, with each line's model)",
    modelName,
  )
  .option('--output <file>', 'results (default: <file>.output.jsonl)')
  .option('--errors <file>', 'failures (default: <file>.errors.jsonl)')
  .option('--window <time>', 'expire what is not done after this long, such as 30m', duration)
  .option('--concurrency <number>', 'calls at once (default: 4)', wholeNumber(1, 64))
  .action(async (file, options) => (await import('./batch.js')).batch(file, options));

withConfig(withQuery(program.command('stats')))
  .description('print spend, tokens, cache use and latency')
  .option('--team', "the whole team's calls, from ClickHouse")
  .option('--by <labels>', 'whole tables, such as user,property.feature, or all')
  .option('--json', 'print JSON, with the series over time')
  .option('--tz <zone>', "the time zone of the series (default: this machine's)")
  .action(async (words, options) =>
    (await import('./stats.js')).printStats({ ...options, query: joinQuery(words, options) }),
  );

withConfig(program.command('import'))
  .description("load Tapline's JSONL or HAR files; calls already in the log are skipped")
  .argument('<file...>', 'a file, or - for standard input')
  .action(async (files, options) => (await import('./import.js')).importCalls(files, options));

withData(withQuery(program.command('prune')))
  .description('delete calls and free the disk')
  .option('--older-than <age>', 'delete calls older than this, such as 30d', duration)
  .option('--max-size <size>', 'delete the oldest calls until the log fits, such as 2GB', size)
  .option('--dry-run', 'only say what would go')
  .action(async (words, options) =>
    (await import('./prune.js')).pruneCalls({ ...options, query: joinQuery(words, options) }),
  );

withConfig(withQuery(program.command('reindex')))
  .description('parse and price stored calls again, from their bytes')
  .action(async (words, options) =>
    (await import('./reindex.js')).reindex({ ...options, query: joinQuery(words, options) }),
  );

withConfig(program.command('check'))
  .description('verify every stored call, and rebuild the indexes if they are faulty')
  .option('--rebuild', 'rebuild them in any case')
  .action(async (options) => (await import('./check.js')).check(options));

withConfig(withQuery(program.command('export')))
  .description('write calls to standard output, oldest first')
  .addOption(
    new Option('--as <shape>', 'records, fine-tuning data, Batch input, HAR or a page (default: jsonl)').choices([
      'jsonl',
      'openai-chat',
      'openai-batch',
      'har',
      'html',
    ]),
  )
  .option('--scrub', 'mask well-known keys and tokens in the text; a page always does')
  .option('--no-bodies', 'leave out the raw request and response bodies')
  .action(async (words, options) =>
    (await import('./export.js')).exportCalls({ ...options, query: joinQuery(words, options) }),
  );

const prices = program.command('prices').description("list the log's unpriced models, or update the price list");

withConfig(prices.command('list', { isDefault: true }))
  .description("show the price list's age, and the models in the log that it lacks")
  .option('--json', 'print JSON')
  .action(async (options) => (await import('./prices.js')).printPrices(options));

withConfig(prices.command('update'))
  .description('fetch the newest price list into the data folder')
  .option('--from <url or file>', 'where the list is (default: where genai-prices publishes it)')
  .option('--reindex', 'price the unpriced calls again, without asking')
  .action(async (options) => (await import('./prices.js')).updatePrices(options));

const keys = program.command('keys').description('manage Tapline keys, for the gateway and a shared instance');

withData(keys.command('create'))
  .description('make a key, and print it once')
  .argument('<name>', 'who or what it is for')
  .option('--quota <dollars>', 'most that it may spend in a month', dollars)
  .option('--data-level <level>', 'the highest that its calls may be routed to: 10, 20, 30 or 40')
  .option('--parent <key>', 'the id or name of the key that its spending counts toward')
  .action(async (name, options) => (await import('./keys.js')).createKey(name, options));

withData(keys.command('set'))
  .description("change a key's quota or data level")
  .argument('<key>', 'its id or name')
  .option('--quota <dollars>', 'most that it may spend in a month, or none', (text) =>
    text === 'none' ? text : dollars(text),
  )
  .option('--data-level <level>', '10, 20, 30, 40, or none')
  .action(async (key, options) => (await import('./keys.js')).setKey(key, options));

withData(keys.command('list'))
  .description('show each key, and its spend by month')
  .option('--json', 'print JSON')
  .action(async (options) => (await import('./keys.js')).listKeys(options));

withData(keys.command('revoke'))
  .description('revoke a key and its children')
  .argument('<key>', 'its id or name')
  .action(async (key, options) => (await import('./keys.js')).revokeKey(key, options));

// A reader that leaves, as `head` does, is no fault; and a closed terminal must not stop the proxy.
for (const stream of [process.stdout, process.stderr]) stream.on('error', () => {});

/** A negated query term, such as -is:replay, looks like an option unless a space leads it. */
const shieldNegation = (word: string) => (/^-[a-z][\w.-]+[:=<>]/i.test(word) ? ` ${word}` : word);

try {
  leaveCapture(process.env);
  await program.parseAsync(
    /^(run|capture)$/.test(process.argv[2] ?? '') ? process.argv : process.argv.map(shieldNegation),
  );
} catch (error) {
  if (errorCode(error) !== 'EPIPE') {
    const advice = isBadPage(error) ? '. Run tapline check.' : '';
    say(`tapline: ${printable(error instanceof UserError ? error.message : describeError(error))}${advice}`);
    process.exitCode = 1;
  }
}
