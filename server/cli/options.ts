/** Options that several commands share, and the parsers of their values. */

import { type Command, InvalidArgumentError, Option } from 'commander';
import type { HostPattern } from '../catalog/provider-hosts.js';
import { EFFORTS } from '../config/words.js';

import { describeError } from '../support/errors.js';
import { parseAmount, parseDuration, parseSize } from '../support/units.js';

export const parsed =
  <Value>(parse: (text: string) => Value | undefined, expected: string) =>
  (text: string): Value => {
    const value = parse(text);
    if (value === undefined) throw new InvalidArgumentError(`Give ${expected}.`);
    return value;
  };

export const wholeNumber = (least: number, most = Number.MAX_SAFE_INTEGER) =>
  parsed(
    (text) => (/^\d+$/.test(text) && Number(text) >= least && Number(text) <= most ? Number(text) : undefined),
    `a whole number from ${least}${most < Number.MAX_SAFE_INTEGER ? ` to ${most}` : ''}`,
  );

export const repeatable = (value: string, earlier: string[] = []): string[] => [...earlier, value];

export interface ModelName {
  provider: string;
  model?: string;
}

/** The model's own name may hold slashes. A provider alone keeps each call's model. */
export const modelName = parsed((text): ModelName | undefined => {
  const [, provider, model] = /^([\w-]+)(?:\/(.+))?$/.exec(text) ?? [];
  return provider ? { provider: provider.toLowerCase(), model } : undefined;
}, 'provider/model, such as anthropic/claude-sonnet-4-5');

/** A host with an optional port, or a URL. */
export const hostPattern = parsed((text): HostPattern | undefined => {
  const [, scheme, host, port] =
    /^(?:(https?):\/\/)?((?:\*\.)?[\w-]+(?:\.[\w-]+)*|\[[\da-f:]+\])(?::(\d{1,5}))?(?:\/.*)?$/.exec(
      text.trim().toLowerCase(),
    ) ?? [];
  return host ? { host, port: Number(port) || (scheme && (scheme === 'https' ? 443 : 80)) || undefined } : undefined;
}, 'a host, such as llm.example.com, localhost:8000 or *.example.com');

const EFFORT_WORDS = ['none', ...EFFORTS];

export const efforts = parsed(
  (text) => {
    const words = text.toLowerCase().split(/\s*,\s*/);
    return words.every((word) => EFFORT_WORDS.includes(word)) ? words : undefined;
  },
  `one or more of ${EFFORT_WORDS.join(', ')}`,
);

export const share = parsed((text) => {
  const value = (parseAmount(text.replace(/%$/, '')) ?? Number.NaN) / (text.endsWith('%') ? 100 : 1);
  return value <= 1 ? value : undefined;
}, 'a share, such as 0.95 or 95%');

function ignorePattern(text: string, earlier: RegExp[] = []): RegExp[] {
  let pattern: RegExp;
  try {
    pattern = new RegExp(text, 'g');
  } catch (error) {
    throw new InvalidArgumentError(`${describeError(error)}.`);
  }
  if (pattern.test(''))
    throw new InvalidArgumentError('It matches empty text. Give one that needs a character at least.');
  return [...earlier, pattern];
}

const fileName = parsed((text) => (/^(-|$)/.test(text) ? undefined : text), "a file's name");

export const dollars = parsed(parseAmount, 'an amount in dollars, such as 2.50');
export const duration = parsed(parseDuration, 'a time with its unit, such as 30m or 90d');

export const size = parsed(parseSize, 'a size with its unit, such as 500MB');

export const withData = (command: Command): Command =>
  command.option('--data <folder>', 'where calls are stored (default: your per-user data folder)');

export const withConfig = (command: Command): Command =>
  withData(command).option('--config <file>', 'YAML config (default: config.yaml in the data folder)');

export const withUpstreams = (command: Command): Command =>
  withConfig(command).option('--upstream <name=url>', 'add a provider, or move a built-in one; repeatable', repeatable);

export const withCommand = (command: Command): Command =>
  withUpstreams(command)
    .usage('[options] -- <command...>')
    .argument('<command...>', 'the command and its arguments')
    .option('--max-cost <dollars>', 'refuse its calls once they have cost this much', dollars)
    .addOption(
      new Option('--save <file>', 'write its calls to a JSONL file, to play back later')
        .argParser(fileName)
        .conflicts('from'),
    )
    .option('--from <file>', 'answer its calls from such a file, with no provider, key or cost', fileName)
    .option(
      '--ignore <pattern>',
      'with --from, a regular expression for text that may differ; repeatable',
      ignorePattern,
    )
    .addOption(
      new Option('--on-miss <action>', 'with --from, live asks the provider and adds the call (default: fail)').choices(
        ['fail', 'live'],
      ),
    )
    .passThroughOptions();

export const withQuery = (command: Command): Command =>
  command
    .argument('[query...]', 'which calls, such as: provider:openai since:2h')
    .option('-q, --query <query>', 'the same, as an option');

export const joinQuery = (words: string[], options: { query?: string }): string =>
  [options.query ?? '', ...words].join(' ').trim();
