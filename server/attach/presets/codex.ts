import { homedir } from 'node:os';
import { join } from 'node:path';
import { flagValues, type Launch, readSettingsFile } from '../settings.js';
import type { Preset } from './preset.js';

const SLOT = { provider: 'openai', segment: 'codex', sdkPath: '/v1' };

/** Each `-c key=value` in any spelling, with the index of the argument after it. */
function overrides(args: string[]): { text: string; end: number }[] {
  const options = args.includes('--') ? args.slice(0, args.indexOf('--')) : args;
  return options.flatMap((arg, index) => {
    const text = /^(-c|--config)$/.test(options[index - 1] ?? '') ? arg : /^(?:--config=|-c=?)(.+)/s.exec(arg)?.[1];
    return text ? [{ text, end: index + 1 }] : [];
  });
}

/** The layers of its config, highest first. */
function layers({ args, env }: Launch): { text: string; source: string }[] {
  const home = env.CODEX_HOME || join(homedir(), '.codex');
  const profiles = flagValues(args, ['-p', '--profile']).map((name) => join(home, `${name}.config.toml`));
  return [
    ...overrides(args)
      .reverse()
      .map(({ text }) => ({ text, source: '-c' })),
    ...[...profiles, join(home, 'config.toml'), '/etc/codex/config.toml'].map((source) => ({
      text: readSettingsFile(source),
      source,
    })),
  ];
}

const assignmentTo = (key: string) => new RegExp(`^\\s*["']?${key}["']?\\s*=\\s*["']*\\s*([^"'\\s]+)`, 'm');

/** A key above the first table. */
const topLevel = (launch: Launch, key: string): string | undefined =>
  layers(launch)
    .map(({ text }) => assignmentTo(key).exec(text.split(/^\s*\[/m)[0] ?? '')?.[1])
    .find(Boolean);

export const codex: Preset = {
  // Under a name that no SDK reads, as Codex reads none of theirs.
  settings: (launch) =>
    layers(launch).flatMap(({ text, source }) =>
      [...text.matchAll(/^[^#\n]*?\b(?:openai_)?base_url\s*=\s*["']*\s*([^"'\s]+)/gm)].map(([, value = '']) => ({
        name: 'CODEX_BASE_URL',
        value,
        source,
      })),
    ),
  adjust(launch, { addresses }) {
    const { args } = launch;
    const provider = args.includes('--oss') ? 'oss' : (topLevel(launch, 'model_provider') ?? 'openai');
    if (provider !== 'openai') return `Codex is set to its provider "${provider}", which has an address of its own.`;
    const earlier = topLevel(launch, 'openai_base_url');
    const address = earlier ? addresses.leadingTo(earlier, SLOT) : addresses.usual(SLOT);
    if (!address) return "Tapline cannot stand in for Codex's openai_base_url.";
    // A -c after a subcommand discards those before it, and of two for one key the last wins.
    args.splice(overrides(args).at(-1)?.end ?? 0, 0, '-c', `openai_base_url=${JSON.stringify(address)}`);
    return undefined;
  },
};
