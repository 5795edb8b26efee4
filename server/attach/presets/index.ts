/** Presets by the name of the command. docs/attach.md says what each rests on. */
import { homedir } from 'node:os';
import { basename, join } from 'node:path';
import { lookUp } from '../../support/json.js';
import {
  assignmentsIn,
  flagValues,
  type Launch,
  readSettingsFile,
  type Setting,
  withAncestors,
  wordsOf,
} from '../settings.js';
import { claude } from './claude.js';
import { codex } from './codex.js';
import { gemini } from './gemini.js';
import type { Preset } from './preset.js';

const aider: Preset = {
  settings({ args }) {
    const files = [
      ...flagValues(args, ['-c', '--config']),
      ...[...withAncestors(process.cwd()), homedir()].map((folder) => join(folder, '.aider.conf.yml')),
    ];
    const texts = [
      ...files.map((source) => ({ source, text: readSettingsFile(source) })),
      { source: 'its flags', text: args.join(' ') },
    ];
    // Both `openai-api-base` and `set-env: OPENAI_API_BASE=…` end up in its environment.
    return texts.flatMap(({ source, text }): Setting[] =>
      [
        ...text
          .replace(/^\s*#.*/gm, '')
          .matchAll(/\b((?:openai|anthropic|azure)[-_](?:api[-_]base|base[-_]url))[=: ]+["']?([^"'\s]+)/gi),
      ].map(([, name = '', value = '']) => ({ name: name.toUpperCase().replaceAll('-', '_'), value, source })),
    );
  },
};

const goose: Preset = {
  settings: ({ env }) => assignmentsIn(join(env.XDG_CONFIG_HOME || join(homedir(), '.config'), 'goose', 'config.yaml')),
  adjust({ env }, { own }) {
    // Its name for the same thing, without the version.
    if (!own.ANTHROPIC_BASE_URL) env.ANTHROPIC_HOST ||= env.ANTHROPIC_BASE_URL;
    if (!own.OPENAI_BASE_URL) env.OPENAI_HOST ||= env.OPENAI_BASE_URL?.replace(/\/v1$/, '');
    return undefined;
  },
};

const mostlyUnseen = (name: string): Preset => ({
  adjust: () => `${name} takes a base URL for one provider at most, and for none with a login.`,
});

const PRESETS = {
  claude,
  codex,
  gemini,
  aider,
  goose,
  opencode: mostlyUnseen('opencode'),
  copilot: mostlyUnseen('Copilot CLI'),
  cline: mostlyUnseen('Cline'),
  pi: mostlyUnseen('pi'),
};

const presetNamed = (command: string): Preset =>
  lookUp(PRESETS, basename(command).replace(/\.(exe|cmd)$|@.*/i, '')) ?? {};

export const presetFor = ({ command }: Launch): Preset => presetNamed(command);

/** The settings of each agent that the command line names, since one may be started through `env`, `npx` or a shell. */
export const agentSettings = (launch: Launch): Setting[] =>
  [...new Set([launch.command, ...wordsOf(launch.args)].map(presetNamed))].flatMap(
    (preset) => preset.settings?.(launch) ?? [],
  );
