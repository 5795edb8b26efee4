/** What each coding agent needs beside a base URL. These follow the agents' documentation. */
import { existsSync, writeFileSync } from 'node:fs';
import { homedir } from 'node:os';
import { basename, join } from 'node:path';
import { lookUp } from '../support/json.js';
import { readTextFile } from '../support/text-file.js';
import { say } from './terminal.js';

export interface Launch {
  args: string[];
  env: NodeJS.ProcessEnv;
}

export interface Preset {
  /** Turns the agent's own way of giving a base URL into the usual variable. */
  before?(launch: Launch): void;
  /** `own` is the environment as the user had it. */
  after(launch: Launch, own: NodeJS.ProcessEnv, folder: string): void;
}

const MILLION_CONTEXT = /^(opus|sonnet|fable|claude-((opus|sonnet)-(4-[6-9]|[5-9])|(fable|mythos)-)[\w-]*)$/;
const CODEX_BASE_URL = /^\s*openai_base_url\s*=\s*["']?([^"'\s]+)/m;

const claude: Preset = {
  after({ args, env }, own) {
    // Behind the user's own gateway these were already off, and it may not support them.
    if (own.ANTHROPIC_BASE_URL && !/\/\/(localhost|127\.0\.0\.1|api\.anthropic\.com)\b/.test(own.ANTHROPIC_BASE_URL))
      return;
    env.ENABLE_TOOL_SEARCH ??= 'true';
    const widen = (model: string) => (MILLION_CONTEXT.test(model) ? `${model}[1m]` : model);
    for (const [index, arg] of args.entries()) {
      if (args[index - 1] === '--model') args[index] = widen(arg);
      else if (arg.startsWith('--model=')) args[index] = `--model=${widen(arg.slice(8))}`;
    }
    if (env.ANTHROPIC_MODEL) env.ANTHROPIC_MODEL = widen(env.ANTHROPIC_MODEL);
    else if (!args.some((arg) => arg.startsWith('--model')))
      say(
        'Behind a proxy, Claude Code keeps to a 200k context unless its model ends in [1m]. Pass --model, and Tapline adds that.',
      );
  },
};

const codex: Preset = {
  before({ args, env }) {
    const at = args.findIndex(
      (arg, index) => /^(-c|--config)$/.test(args[index - 1] ?? '') && CODEX_BASE_URL.test(arg),
    );
    const file = join(env.CODEX_HOME ?? join(homedir(), '.codex'), 'config.toml');
    const setting =
      at > 0 ? args.splice(at - 1, 2)[1] : existsSync(file) ? readTextFile(file).split(/^\s*\[/m)[0] : undefined;
    env.OPENAI_BASE_URL = CODEX_BASE_URL.exec(setting ?? '')?.[1] ?? env.OPENAI_BASE_URL;
  },
  after: ({ args, env }) => void args.unshift('-c', `openai_base_url=${JSON.stringify(env.OPENAI_BASE_URL)}`),
};

const gemini: Preset = {
  after({ env }, _, folder) {
    if (!env.GEMINI_API_KEY || env.GEMINI_CLI_SYSTEM_DEFAULTS_PATH) return;
    // Defaults rank below the user's own settings, so a chosen login still wins.
    env.GEMINI_CLI_SYSTEM_DEFAULTS_PATH = join(folder, 'gemini-cli-defaults.json');
    writeFileSync(
      env.GEMINI_CLI_SYSTEM_DEFAULTS_PATH,
      JSON.stringify({ security: { auth: { selectedType: 'gemini-api-key' } } }),
    );
  },
};

export const presetFor = (command: string): Preset | undefined =>
  lookUp({ claude, codex, gemini }, basename(command).replace(/\.(exe|cmd)$/i, ''));
