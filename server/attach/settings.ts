/** What a program will find in its environment, or load into it. */

import { readdirSync, readFileSync, statSync } from 'node:fs';
import { homedir } from 'node:os';
import { basename, dirname, join, resolve } from 'node:path';
import { asObject, asStrings, parseJson } from '../support/json.js';
import { readTextFile } from '../support/text-file.js';

/** A command, as it is about to be started. */
export interface Launch {
  command: string;
  args: string[];
  env: NodeJS.ProcessEnv;
}

export interface Setting {
  /** The variable that it is, or stands in for. */
  name: string;
  value: string;
  /** The file or flag that it is in. Undefined for the environment. */
  source?: string;
}

const MOST_BYTES = 1024 * 1024;
const MOST_WORDS = 300;
const ENV_FILE = /^\.env($|[.-])|\.env$/i;
const NEVER_LOADED = /\b(example|sample|template|dist|bak)\b/i;
const ASSIGNMENT = /^[ \t]*(?:export[ \t]+)?['"]?([A-Za-z_]\w*)['"]?[ \t]*[=:][ \t]*(?:(["'`])(.*?)\2|(\S*))/gm;

function statOf(path: string) {
  try {
    return statSync(path);
  } catch {
    return undefined;
  }
}

/** Empty where there is no such file. A pipe is not read, since that would take its text from the program. */
export function readSettingsFile(path: string): string {
  const stat = statOf(path);
  if (!stat?.isFile() || stat.size > MOST_BYTES) return '';
  try {
    return readTextFile(path);
  } catch {
    try {
      // A comment in some code page does not hide an address.
      return readFileSync(path, 'latin1');
    } catch {
      return '';
    }
  }
}

/** Lines of `NAME=value` or `NAME: value`. Looser than any one loader, so that it finds what each of them would. */
export const assignmentsIn = (path: string): Setting[] =>
  [...readSettingsFile(path).matchAll(ASSIGNMENT)].flatMap(([, name = '', , quoted, bare]) => {
    const value = (quoted ?? bare ?? '').trim();
    return value && !value.startsWith('#') ? [{ name: name.toUpperCase(), value, source: path }] : [];
  });

export function withAncestors(folder: string): string[] {
  return dirname(folder) === folder ? [folder] : [folder, ...withAncestors(dirname(folder))];
}

function envFilesIn(folder: string): string[] {
  try {
    return readdirSync(folder)
      .filter((name) => ENV_FILE.test(name) && !NEVER_LOADED.test(name))
      .map((name) => join(folder, name));
  } catch {
    return [];
  }
}

/** The values that the command line gives for any of these flags. */
export const flagValues = (args: string[], flags: string[]): string[] =>
  args.flatMap((arg, index) => {
    if (flags.includes(args[index - 1] ?? '')) return [arg];
    return flags.some((flag) => arg.startsWith(`${flag}=`)) ? [arg.slice(arg.indexOf('=') + 1)] : [];
  });

/** With the words inside each, as a shell's command has. */
export const wordsOf = (args: string[]): string[] => [
  ...args,
  ...args.flatMap((arg) => arg.split(/[\s;&|"']+/, MOST_WORDS)),
];

function foldersIn(folder: string): string[] {
  try {
    return readdirSync(folder, { withFileTypes: true })
      .filter((entry) => entry.isDirectory() && entry.name !== 'node_modules')
      .slice(0, MOST_WORDS)
      .map(({ name }) => join(folder, name));
  } catch {
    return [];
  }
}

/** Loaders look in the current folder or the script's, and upward from there; or are told a file, often by a script of npm's. */
function envFilesOf({ command, args, env }: Launch): string[] {
  const here = process.cwd();
  const scripts = asStrings(Object.values(asObject(asObject(parseJson(readSettingsFile('package.json'))).scripts)));
  const words = wordsOf([command, ...args, ...scripts]);
  const paths = [...new Set(words.map((word) => resolve(word.replace(/^[\w-]+=/, ''))))].filter((path) => statOf(path));
  const near = [here, ...paths.map((path) => (statOf(path)?.isDirectory() ? path : dirname(path)))];
  const above = [...near.flatMap(withAncestors), homedir()];
  // What is below a home folder is other projects.
  const below = here === homedir() ? [] : foldersIn(here);
  const named = [
    ...flagValues(words, ['--env-file', '--env-file-if-exists', 'dotenv_config_path', 'DOTENV_CONFIG_PATH']),
    env.DOTENV_CONFIG_PATH,
    env.UV_ENV_FILE,
  ];
  return [
    ...new Set([
      ...named.flatMap((path) => (path ? [resolve(path)] : [])),
      ...paths.filter((path) => ENV_FILE.test(basename(path))),
      ...[...new Set([...near, ...below])].flatMap(envFilesIn),
      ...above.flatMap((folder) => [join(folder, '.env'), join(folder, '.env.local')]),
    ]),
  ];
}

/** As in `env NAME=value program`. */
const inArguments = ({ args }: Launch): Setting[] =>
  wordsOf(args).flatMap((word) => {
    const [, name, value] = /^([A-Z]\w+)=([^\s$]+)$/.exec(word) ?? [];
    return name && value ? [{ name, value, source: 'the command' }] : [];
  });

/** The environment, then the `.env` files that the program may load. */
export const settingsOf = (launch: Launch): Setting[] => [
  ...Object.entries(launch.env).flatMap(([name, value]) => (value?.trim() ? [{ name, value: value.trim() }] : [])),
  ...inArguments(launch),
  ...envFilesOf(launch).flatMap(assignmentsIn),
];
