/** What a program will find in its environment, or load into it. */
import { readdirSync, readFileSync, statSync } from 'node:fs';
import { homedir } from 'node:os';
import { dirname, join, resolve } from 'node:path';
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

/** Loaders look in the current folder or the script's, and upward from there. */
function envFilesOf({ args, env }: Launch): string[] {
  const paths = args.map((arg) => resolve(arg.replace(/^[\w-]+=/, ''))).filter((path) => statOf(path));
  const near = [process.cwd(), ...paths.map((path) => (statOf(path)?.isDirectory() ? path : dirname(path)))];
  const above = [...near.flatMap(withAncestors), homedir()];
  const named = [
    ...flagValues(args, ['--env-file', '--env-file-if-exists', 'dotenv_config_path']),
    env.DOTENV_CONFIG_PATH,
    env.UV_ENV_FILE,
  ];
  return [
    ...new Set([
      ...named.flatMap((path) => (path ? [resolve(path)] : [])),
      ...paths.filter((path) => ENV_FILE.test(path.slice(dirname(path).length + 1))),
      ...near.flatMap(envFilesIn),
      ...above.flatMap((folder) => [join(folder, '.env'), join(folder, '.env.local')]),
    ]),
  ];
}

/** The environment, then the `.env` files that the program may load. */
export const settingsOf = (launch: Launch): Setting[] => [
  ...Object.entries(launch.env).flatMap(([name, value]) => (value?.trim() ? [{ name, value: value.trim() }] : [])),
  ...envFilesOf(launch).flatMap(assignmentsIn),
];
