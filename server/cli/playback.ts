/** `--save` and `--from`: the file before the run, and the file and the report after it. */
import { accessSync, constants, existsSync, statSync } from 'node:fs';
import { dirname, resolve } from 'node:path';
import { listProviders } from '../catalog/providers.js';
import type { Config } from '../config/schema.js';
import type { Gathered } from '../playback/live-calls.js';
import { Matcher } from '../playback/matcher.js';
import { Playback } from '../playback/playback.js';
import { readSavedCalls } from '../playback/saved-call.js';
import type { StandIn } from '../proxy/stand-in.js';
import { describeError, UserError } from '../support/errors.js';
import { stringifyExactly } from '../support/long-numbers.js';
import { replaceFile } from '../support/replace-file.js';
import { plural } from '../support/units.js';

const FAULTS_SHOWN = 10;
const NO_KEY = 'no-key-in-playback';

export interface PlaybackOptions {
  save?: string;
  from?: string;
  ignore?: RegExp[];
  onMiss?: 'fail' | 'live';
}

export interface PlaybackRun {
  standIn: StandIn;
  /** Made-up keys, since SDKs will not start without one. */
  keys: Record<string, string>;
  /** Writes the file. Takes the program's exit status, and gives the run's. */
  finish(status: number, capped: boolean): Promise<{ status: number; report: string[] }>;
}

export async function startPlayback(options: PlaybackOptions, config: Config): Promise<PlaybackRun> {
  const { save, from, ignore, onMiss } = options;
  if (from === undefined && (ignore || onMiss))
    throw new UserError(`${ignore ? '--ignore' : '--on-miss'} is for playing back, so it needs --from <file>.`);
  const file = from ?? save ?? '';
  const offline = from !== undefined && onMiss !== 'live';
  if (!offline) checkWritable(file);
  if (save && existsSync(save))
    await readSavedCalls(save).catch(() => {
      throw new UserError(`${save} is not a file of saved calls, so --save will not replace it.`);
    });
  const read = async () => (from !== undefined && (offline || existsSync(file)) ? readSavedCalls(file) : []);
  const lines = await read();
  const playback = new Playback(config, offline, from === undefined ? undefined : new Matcher(lines, ignore ?? []));

  async function write(status: number, capped: boolean): Promise<string[]> {
    // A refused key says nothing of the request, and would be played back for ever.
    const gathered = await playback.live.gather((code) => from === undefined || (code !== 401 && code !== 403));
    const { calls, masked, leftOut } = gathered;
    const omitted = leftOut ? [`Left out ${plural(leftOut, 'call')} with no reply to keep.`] : [];
    if (!calls.length)
      return from === undefined ? [`Did not write ${file}: there was no call to save.`, ...omitted] : omitted;
    const failure = from === undefined && existsSync(file) && whyFailed(status, capped, gathered);
    if (failure) return [`Left ${file} as it was, because ${failure}. To save such a run, delete the file first.`];
    // Read again, since another run may have added to it.
    const texts = [...(await read()).map(({ text }) => text), ...calls.map(stringifyExactly)];
    replaceFile(file, `${texts.join('\n')}\n`, { shared: true });
    const what = `${from === undefined ? 'Saved' : 'Added'} ${plural(calls.length, 'call')} to ${file}`;
    return [`${what}, with ${masked} ${masked === 1 ? 'key or token' : 'keys or tokens'} masked.`, ...omitted];
  }

  return {
    standIn: playback,
    keys: offline ? madeUpKeys(new Set(lines.map(({ call }) => call.provider)), config) : {},
    async finish(programStatus, capped) {
      const { matcher, faults } = playback;
      const status = programStatus || Number(faults.length > 0);
      const played = matcher ? playedLines(matcher, file) : [];
      return { status, report: [...played, ...(offline ? [] : await write(status, capped)), ...faultLines(faults)] };
    },
  };
}

/** Found out before the calls are paid for. */
function checkWritable(file: string): void {
  let nearest = resolve(file);
  while (!existsSync(nearest)) nearest = dirname(nearest);
  try {
    const isItself = nearest === resolve(file);
    const found = statSync(nearest);
    if (isItself && !found.isFile()) throw new Error(found.isDirectory() ? 'it is a folder' : 'it is not a plain file');
    if (!isItself && !found.isDirectory()) throw new Error(`${nearest} is not a folder`);
    accessSync(isItself ? dirname(nearest) : nearest, constants.W_OK);
  } catch (error) {
    throw new UserError(`Cannot write ${file}: ${describeError(error)}.`);
  }
}

function madeUpKeys(names: Set<string>, config: Config): Record<string, string> {
  const keyless = [...listProviders(config).values()].filter(
    ({ name, keyVariables }) => names.has(name) && !keyVariables.some((variable) => process.env[variable]),
  );
  // Google's SDK warns when it has both of its variables.
  return Object.fromEntries(
    keyless.flatMap(({ keyVariables }) =>
      keyVariables.filter((one) => one !== 'GOOGLE_API_KEY').map((one) => [one, NO_KEY]),
    ),
  );
}

function whyFailed(status: number, capped: boolean, { calls }: Gathered): string | undefined {
  if (status) return 'the run failed';
  if (capped) return 'the run reached --max-cost';
  if (calls.some((call) => call.status === 401 || call.status === 403)) return 'a provider refused its key';
  return calls.every((call) => call.status >= 400) ? 'every call failed' : undefined;
}

function playedLines({ counts: { saved, used }, looseMatches }: Matcher, file: string): string[] {
  const names = new Intl.ListFormat('en').format(new Set(looseMatches.flat()));
  return [
    `Played back ${used} of ${plural(saved, 'call')} in ${file}.`,
    ...(looseMatches.length ? [`${plural(looseMatches.length, 'call')} matched only with ${names} set aside.`] : []),
  ];
}

function faultLines(faults: Playback['faults']): string[] {
  if (!faults.length) return [];
  const messages = [...new Set(faults.map(({ message }) => message))];
  return [
    `The run fails, because ${plural(faults.length, 'call')} could not be answered:`,
    ...messages.slice(0, FAULTS_SHOWN).map((message) => `  ${message}`),
    ...(messages.length > FAULTS_SHOWN ? [`  and ${messages.length - FAULTS_SHOWN} more`] : []),
  ];
}
