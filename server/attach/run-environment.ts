/** Points a command's SDKs at Tapline, wherever that cannot change where a call goes. */
import type { RunAddresses, Slot } from './run-addresses.js';
import type { Launch, Setting } from './settings.js';

interface Variable extends Slot {
  name: string;
  /** Other names for the same thing. Some programs read them, and rank them lower; some do not. */
  aliases?: string[];
  /** Settings that show a program which would take this variable in place of its own address. */
  rivals?: RegExp;
}

const VARIABLES: Variable[] = [
  {
    name: 'OPENAI_BASE_URL',
    provider: 'openai',
    segment: 'openai',
    sdkPath: '/v1',
    aliases: ['OPENAI_API_BASE', 'OPENAI_API_BASE_URL', 'OPENAI_HOST', 'AIDER_OPENAI_API_BASE'],
    rivals: /^(AZURE_OPENAI_\w+|AZURE_API_(BASE|KEY)|OPENAI_API_VERSION)=|^OPENAI_API_TYPE=azure/i,
  },
  {
    name: 'ANTHROPIC_BASE_URL',
    provider: 'anthropic',
    segment: 'anthropic',
    sdkPath: '',
    aliases: ['ANTHROPIC_API_BASE', 'ANTHROPIC_API_URL', 'ANTHROPIC_HOST'],
  },
  { name: 'GOOGLE_GEMINI_BASE_URL', provider: 'gemini', segment: 'gemini', sdkPath: '', aliases: ['GEMINI_API_BASE'] },
  { name: 'GOOGLE_VERTEX_BASE_URL', provider: 'vertex', segment: 'vertex', sdkPath: '' },
  { name: 'CODE_ASSIST_ENDPOINT', provider: 'gemini', segment: 'code-assist', sdkPath: '' },
];

/** Changes `launch.env`. Returns, for each variable that was left alone, the reason. */
export function pointAtTapline({ env }: Launch, settings: Setting[], addresses: RunAddresses): Map<string, string> {
  const leftAlone = new Map<string, string>();
  function reroute(name: string, slot: Slot): void {
    const address = addresses.leadingTo(env[name] ?? '', slot);
    if (address) env[name] = address;
    else leftAlone.set(name, 'Tapline cannot stand in for the address in it');
  }

  for (const variable of VARIABLES) {
    const { name, aliases = [] } = variable;
    const obstacle = settings.find((setting) => standsInTheWay(setting, variable, addresses));
    if (env[name]?.trim()) reroute(name, variable);
    else if (obstacle && !obstacle.source && aliases.includes(obstacle.name)) {
      // That one is pointed at Tapline below.
    } else if (obstacle)
      leftAlone.set(name, `it would override ${obstacle.name}${obstacle.source ? ` in ${obstacle.source}` : ''}`);
    else env[name] = addresses.usual(variable);
    for (const alias of aliases.filter((one) => env[one]?.trim()))
      reroute(alias, { ...variable, segment: alias.toLowerCase().replaceAll('_', '-') });
  }
  env.TAPLINE_URL = addresses.prefix;
  // A company proxy cannot reach this machine's loopback.
  if (Object.keys(env).some((name) => /^(https?|all)_proxy$/i.test(name))) {
    const exempt = env.no_proxy || env.NO_PROXY;
    env.NO_PROXY = env.no_proxy =
      exempt === '*' ? exempt : [exempt, 'localhost,127.0.0.1,::1'].filter(Boolean).join(',');
  }
  return leftAlone;
}

/**
 * No loader replaces a variable that is set. Nor can Tapline take a file's address as the upstream: the program may
 * never load that file.
 */
function standsInTheWay({ name, value }: Setting, variable: Variable, addresses: RunAddresses): boolean {
  if (variable.rivals?.test(`${name}=${value}`)) return true;
  if (name !== variable.name && !variable.aliases?.includes(name)) return false;
  // Google has many hosts, and the usual address may choose another.
  return !/^(openai|anthropic)$/.test(variable.provider) || !addresses.reaches(value, variable.provider);
}
