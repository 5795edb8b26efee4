import { homedir } from 'node:os';
import { join } from 'node:path';
import { asObject, parseJson } from '../../support/json.js';
import { flagValues, type Launch, readSettingsFile, type Setting } from '../settings.js';
import type { Preset } from './preset.js';

const MANAGED = ['/etc/claude-code', '/Library/Application Support/ClaudeCode', 'C:\\Program Files\\ClaudeCode'];
/** Sonnet 4.6 is not here, nor `sonnet`, which may mean it: a subscriber pays extra for its long context. */
const MILLION_CONTEXT = /^(opus|fable|claude-(opus-(4-[6-9]|[5-9])|sonnet-[5-9]|(fable|mythos)-)[\w-]*)$/;

function settings({ args, env }: Launch): Setting[] {
  const sources = [
    ...MANAGED.map((folder) => join(folder, 'managed-settings.json')),
    ...flagValues(args, ['--settings']),
    ...['settings.local.json', 'settings.json'].map((name) => join(process.cwd(), '.claude', name)),
    join(env.CLAUDE_CONFIG_DIR || join(homedir(), '.claude'), 'settings.json'),
  ];
  return sources.flatMap((given) => {
    const [text, source] = given.trimStart().startsWith('{') ? [given, '--settings'] : [readSettingsFile(given), given];
    return Object.entries(asObject(asObject(parseJson(text)).env)).flatMap(([name, value]) =>
      value ? [{ name, value: String(value), source }] : [],
    );
  });
}

export const claude: Preset = {
  settings,
  adjust(launch, { own, addresses }) {
    const { args, env } = launch;
    const inFiles = settings(launch);
    const setting = (name: string) => inFiles.find((one) => one.name === name)?.value ?? own[name];
    const cloud = ['BEDROCK', 'VERTEX', 'FOUNDRY']
      .map((name) => `CLAUDE_CODE_USE_${name}`)
      .find((name) => /^(1|true|yes|on)$/i.test(setting(name) ?? ''));
    if (cloud) return `With ${cloud}, Claude Code does not use the base URL that run sets.`;
    if (inFiles.some(({ name }) => name === 'ANTHROPIC_BASE_URL'))
      return 'Claude Code takes the base URL in its settings, so its calls pass unseen.';
    // Behind the user's own gateway what follows was off already, and the gateway may not support it.
    if (own.ANTHROPIC_BASE_URL ? !addresses.reaches(own.ANTHROPIC_BASE_URL, 'anthropic') : !env.ANTHROPIC_BASE_URL)
      return undefined;

    env.ENABLE_TOOL_SEARCH ??= 'true';
    const meant = (model: string) => setting(`ANTHROPIC_DEFAULT_${model.toUpperCase()}_MODEL`) || model;
    const widen = (model: string) => (MILLION_CONTEXT.test(meant(model)) ? `${model}[1m]` : model);
    for (const [index, arg] of args.entries()) {
      if (args[index - 1] === '--model') args[index] = widen(arg);
      else if (arg.startsWith('--model=')) args[index] = `--model=${widen(arg.slice('--model='.length))}`;
    }
    if (env.ANTHROPIC_MODEL) env.ANTHROPIC_MODEL = widen(env.ANTHROPIC_MODEL);
    const model = flagValues(args, ['--model']).at(-1) ?? env.ANTHROPIC_MODEL;
    if (model && model !== 'sonnet') return undefined;
    return 'Behind a base URL, Claude Code keeps to a 200k context unless its model ends in [1m].';
  },
};
