/** Claude's name on each host, from any spelling of it. */
import { lookUp } from '../support/json.js';
import { awsGeography } from './regions.js';

/** The newest snapshot of each model that has dated ones. From 4.6 on, an id has no date. */
const SNAPSHOTS: Record<string, string> = {
  'claude-3-haiku': '20240307',
  'claude-3-sonnet': '20240229',
  'claude-3-opus': '20240229',
  'claude-3-5-haiku': '20241022',
  'claude-3-5-sonnet': '20241022',
  'claude-3-7-sonnet': '20250219',
  'claude-sonnet-4': '20250514',
  'claude-opus-4': '20250514',
  'claude-opus-4-1': '20250805',
  'claude-sonnet-4-5': '20250929',
  'claude-haiku-4-5': '20251001',
  'claude-opus-4-5': '20251101',
};
const FAMILY = '(haiku|sonnet|opus|fable|mythos)';
const VERSION = '(\\d)(?:-?(\\d))?';
const SPELLING = new RegExp(
  `^(?:claude-?)?(?:${FAMILY}-?${VERSION}|${VERSION}-${FAMILY})(?:-v\\d)?(?:[-@](\\d{8}|latest|default))?(?:-v\\d(?::\\d)?)?$`,
);
const BEDROCK_PREFIX = /^((?:[a-z-]+\.)?)anthropic\./;

interface Claude {
  /** As Anthropic writes it, without a date. */
  name: string;
  version: number;
  date?: string;
}

export function readClaude(model: string): Claude | undefined {
  const words = model
    .toLowerCase()
    .replace(/^(publishers\/)?anthropic\/(models\/)?|\[1m\]$/g, '')
    .replace(BEDROCK_PREFIX, '')
    .replace(/[\s._]/g, '-');
  const [, first, a, b, c, d, last, suffix] = SPELLING.exec(words) ?? [];
  const [family, major, minor = '0'] = [first ?? last, Number(a ?? c), b ?? d];
  if (!family) return undefined;
  const number = minor === '0' ? `${major}` : `${major}-${minor}`;
  const name = major < 4 ? `claude-${number}-${family}` : `claude-${family}-${number}`;
  const date = /^\d/.test(suffix ?? '') ? suffix : lookUp(SNAPSHOTS, name);
  return { name, version: Number(`${major}.${minor}`), date };
}

const isSecondSonnet = ({ name, date }: Claude) => name === 'claude-3-5-sonnet' && date === '20241022';

function atAnthropic({ name, version, date }: Claude, typed: string): string {
  const alias = version < 4 ? `${name}-latest` : version === 4 ? `${name}-0` : name;
  if (!date || typed === alias) return date ? alias : name;
  return version > 4 && !typed.includes(date) ? alias : `${name}-${date}`;
}

function atBedrock(claude: Claude, typed: string, region?: string): string {
  const { name, version, date } = claude;
  const given = BEDROCK_PREFIX.exec(typed)?.[1];
  // Newer models answer only through an inference profile, and the global one is the cheapest.
  // A channel that names a region is kept to its part of the world.
  const usual = version >= 4.5 && !region ? 'global.' : `${awsGeography(region)}.`;
  const tail = date ? `-${date}-v${isSecondSonnet(claude) ? 2 : 1}:0` : name === 'claude-opus-4-6' ? '-v1' : '';
  return `${given === undefined || given === 'regional.' ? usual : given}anthropic.${name}${tail}`;
}

const atVertex = (claude: Claude, typed: string): string =>
  claude.date
    ? `${claude.name}${isSecondSonnet(claude) ? '-v2' : ''}@${claude.date}`
    : claude.name + (typed.endsWith('@default') ? '@default' : '');

const dotted = ({ name }: Claude) => name.replace(/(\d)-(\d)/, '$1.$2');
const atReseller = (claude: Claude) => `anthropic/${dotted(claude)}`;

const HOSTS: Record<string, (claude: Claude, typed: string, region?: string) => string> = {
  anthropic: atAnthropic,
  bedrock: atBedrock,
  vertex: atVertex,
  openrouter: atReseller,
  vercel: atReseller,
  copilot: dotted,
};

/** Undefined for another model, or a host whose names are not known. */
export function claudeId(kind: string, typed: string, region?: string): string | undefined {
  const claude = readClaude(typed);
  return claude && lookUp(HOSTS, kind)?.(claude, typed, region);
}
