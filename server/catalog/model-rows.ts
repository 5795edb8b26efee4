/** What each model family can do. The first matching row wins; docs/reasoning.md is generated from them. */
import type { Capabilities, Effort } from './abilities.js';

export interface ModelRow extends Partial<Capabilities> {
  /** The models, for people. */
  label: string;
  match: RegExp;
  /** Set when the row holds only on this provider. */
  provider?: string;
  /** It stands for the unknown members of its family. */
  newestOf?: RegExp;
}

const LMH: Effort[] = ['low', 'medium', 'high'];
const TO_XHIGH: Effort[] = [...LMH, 'xhigh'];
const TO_MAX: Effort[] = [...TO_XHIGH, 'max'];
const LOW_HIGH_MAX: Effort[] = ['low', 'high', 'max'];
/** A name, alone or with a date or channel after it. */
const named = (names: string) => new RegExp(`^(${names})(-(\\d{4}|latest|preview|exp|v\\d).*)?$`);

const GPT = {
  vendor: 'openai',
  thinksByDefault: true,
  sampling: 'unless-thinking',
  maxOutput: 128_000,
  stopStrings: false,
} as const;
const GPT_STOPS = { ...GPT, canStop: true };

const OPENAI: ModelRow[] = [
  { label: 'gpt-oss', match: /gpt-oss/, efforts: LMH, thinksByDefault: true },
  {
    label: 'gpt-4.1, gpt-4o, older, and the chat models',
    match: /^(gpt-[34]|chatgpt|gpt-audio|gpt-(.*-)?chat)/,
    vendor: 'openai',
  },
  {
    label: 'o1-pro, o3-pro',
    match: /^o\d.*-(pro|deep-research)/,
    ...GPT,
    efforts: LMH,
    maxOutput: 100_000,
    responsesOnly: true,
  },
  { label: 'o1, o3, o3-mini, o4-mini', match: /^o[134](-|$)/, ...GPT, efforts: LMH, maxOutput: 100_000 },
  { label: 'gpt-5-pro', match: named('gpt-5-pro'), ...GPT, efforts: ['high'], responsesOnly: true },
  {
    label: 'gpt-5.2-pro and later -pro',
    match: /^gpt-[\d.]+-pro/,
    ...GPT,
    efforts: ['medium', 'high', 'xhigh'],
    responsesOnly: true,
  },
  { label: 'gpt-5-codex, 5.1-codex', match: /^gpt-5(\.1)?-codex/, ...GPT, efforts: LMH, responsesOnly: true },
  { label: 'gpt-5.2-codex', match: /^gpt-5\.2-codex/, ...GPT, efforts: TO_XHIGH, responsesOnly: true },
  {
    label: 'gpt-5.3-codex',
    match: /^gpt-5\.3-codex/,
    ...GPT_STOPS,
    efforts: TO_XHIGH,
    thinksByDefault: false,
    responsesOnly: true,
  },
  { label: 'gpt-5, -mini, -nano', match: named('gpt-5(-mini|-nano)?'), ...GPT, efforts: ['minimal', ...LMH] },
  { label: 'gpt-5.1', match: named('gpt-5\\.1'), ...GPT_STOPS, efforts: LMH, thinksByDefault: false },
  { label: 'gpt-5.2', match: named('gpt-5\\.2'), ...GPT_STOPS, efforts: TO_XHIGH, thinksByDefault: false },
  {
    label: 'gpt-5.4, -mini, -nano',
    match: named('gpt-5\\.4(-mini|-nano)?'),
    ...GPT_STOPS,
    efforts: TO_XHIGH,
    thinksByDefault: false,
    toolsNeedResponses: true,
  },
  { label: 'gpt-5.5', match: named('gpt-5\\.5'), ...GPT_STOPS, efforts: TO_XHIGH, toolsNeedResponses: true },
  {
    label: 'gpt-5.6, 6-sol, 6-luna, 6.1-terra',
    match: named('gpt-(5\\.6(-[a-z]+)?|6-sol|6-luna|6\\.1-terra)'),
    ...GPT_STOPS,
    efforts: TO_MAX,
    toolsNeedResponses: true,
  },
  {
    label: 'gpt-6-astra, 6.1-sol, 6.2-sol, 6.2-astra',
    match: named('gpt-(6-astra|6\\.1-sol|6\\.2-(sol|astra))'),
    ...GPT,
    efforts: TO_MAX,
    toolsNeedResponses: true,
    newestOf: /^(gpt-|o\d)/,
  },
];

const CLAUDE = { vendor: 'anthropic', canStop: true, sampling: 'unless-thinking', prefill: true } as const;
const budgeted = (maxOutput: number) => ({ ...CLAUDE, maxOutput, budget: [1024, maxOutput - 1] as [number, number] });
const ADAPTIVE = {
  ...CLAUDE,
  adaptive: true,
  efforts: TO_MAX,
  maxOutput: 128_000,
  sampling: 'never',
  prefill: false,
  hidesThinking: true,
} as const;
const CLAUDE_5 = { ...ADAPTIVE, thinksByDefault: true, systemTurns: true };
const CLAUDE_5_5 = { ...CLAUDE_5, canStop: false, forcedTool: false, bindsThinking: true };

const ANTHROPIC: ModelRow[] = [
  { label: 'claude-3-7-sonnet', match: /^claude-3-7/, ...budgeted(64_000), outputSchema: false },
  { label: 'claude-3-5', match: /^claude-3-5/, ...CLAUDE, canStop: false, maxOutput: 8192, outputSchema: false },
  {
    label: 'claude-3 and older',
    match: /^claude-(3|2|v\d|instant)/,
    ...CLAUDE,
    canStop: false,
    maxOutput: 4096,
    outputSchema: false,
  },
  {
    label: 'claude-opus-4, opus-4-1',
    match: named('claude-(opus-4(-[01])?|4-opus)'),
    ...budgeted(32_000),
    outputSchema: false,
  },
  {
    label: 'claude-sonnet-4',
    match: named('claude-(sonnet-4(-0)?|4-sonnet)'),
    ...budgeted(64_000),
    outputSchema: false,
  },
  { label: 'claude-sonnet-4-5, haiku-4-5', match: named('claude-(sonnet|haiku)-4-5'), ...budgeted(64_000) },
  { label: 'claude-opus-4-5', match: named('claude-opus-4-5'), ...budgeted(64_000), efforts: LMH },
  {
    label: 'claude-opus-4-6, sonnet-4-6',
    match: named('claude-(opus|sonnet)-4-6'),
    ...budgeted(128_000),
    adaptive: true,
    efforts: [...LMH, 'max'],
    prefill: false,
  },
  { label: 'claude-opus-4-7', match: named('claude-opus-4-7'), ...ADAPTIVE },
  { label: 'claude-opus-4-8', match: named('claude-opus-4-8'), ...ADAPTIVE, systemTurns: true },
  { label: 'claude-sonnet-5, opus-5', match: named('claude-(sonnet|opus)-5'), ...CLAUDE_5 },
  { label: 'claude-haiku-5-5', match: named('claude-haiku-5-5'), ...CLAUDE_5, bindsThinking: true },
  { label: 'claude-fable-5, mythos-5', match: named('claude-(fable|mythos)-5'), ...CLAUDE_5, canStop: false },
  { label: 'claude-sonnet-5-5', match: named('claude-sonnet-5-5'), ...CLAUDE_5_5, betweenTools: true },
  {
    label: 'claude-opus-5-5, fable-5-1, fable-5-2, mythos-5-1',
    match: named('claude-(opus-5-5|fable-5-[12]|mythos-5-1)'),
    ...CLAUDE_5_5,
    newestOf: /^claude/,
  },
];

const GEMINI = { vendor: 'google', thinksByDefault: true, maxOutput: 65_536 } as const;
const GEMINI_2 = { ...GEMINI, schemaWithTools: false };
const GEMINI_3 = { ...GEMINI, signsCalls: true };

const GOOGLE: ModelRow[] = [
  {
    label: 'gemini-2.0 and older, gemma',
    match: /^(gemini-(1\.|2\.0|2\.5-flash-image)|gemma)/,
    vendor: 'google',
    schemaWithTools: false,
  },
  { label: 'gemini-2.5-pro', match: /^gemini-2\.5-pro/, ...GEMINI_2, budget: [128, 32_768] },
  {
    label: 'gemini-2.5-flash-lite',
    match: /^gemini-2\.5-flash-lite/,
    ...GEMINI_2,
    budget: [512, 24_576],
    canStop: true,
    thinksByDefault: false,
  },
  { label: 'gemini-2.5-flash', match: /^gemini-2\.5-flash/, ...GEMINI_2, budget: [1, 24_576], canStop: true },
  { label: 'gemini-3-pro', match: /^gemini-3-pro/, ...GEMINI_3, efforts: ['low', 'high'] },
  {
    label: 'gemini-3-flash, 3.1-flash-lite, 3.5-flash, 3.6-flash',
    match: /^gemini-3(\.[156])?-flash/,
    ...GEMINI_3,
    efforts: ['minimal', ...LMH],
  },
  {
    label: 'gemini-3.1-pro, 3.7-flash, 3.8-flash, 4-argon, 4-carbon',
    match: /^gemini-(3\.1-pro|3\.[78]-flash|4-(argon|carbon))/,
    ...GEMINI_3,
    efforts: LMH,
  },
  {
    label: 'gemini-4-hydrogen, 4-neon',
    match: /^gemini-4-(hydrogen|neon)/,
    ...GEMINI_3,
    efforts: TO_XHIGH,
    newestOf: /^gemini/,
  },
];

const THINKS = { thinksByDefault: true };
const SWITCHED = { thinksByDefault: true, canStop: true };
const ANY_BUDGET: [number, number] = [1, 81_920];

/** Hosts with controls of their own. */
const HOSTS: ModelRow[] = [
  { provider: 'ollama', label: 'gpt-oss', match: /gpt-oss/, ...THINKS, efforts: LMH },
  {
    provider: 'ollama',
    label: 'llama, gemma 1 to 3, mistral, qwen2, coder models',
    match: /llama|^gemma[23]?(:|$)|^mi[sx]tral|^qwen2|coder|^phi[34](:|$)/,
  },
  { provider: 'ollama', label: 'any other', match: /./, ...SWITCHED, efforts: [...LMH, 'max'] },
  { provider: 'groq', label: 'qwen3.8', match: /qwen3\.[89]/, ...SWITCHED, efforts: LMH },
  { provider: 'groq', label: 'qwen3', match: /qwen3/, ...SWITCHED },
  { provider: 'bedrock', label: 'qwen3', match: /qwen3/, efforts: ['low', 'high'] },
  {
    provider: 'bedrock',
    label: 'nova-2',
    match: /nova-[2-9]/,
    efforts: LMH,
    canStop: true,
    sampling: 'unless-thinking',
  },
  { provider: 'dashscope', label: 'qwq, -thinking models', match: /^qwq|-thinking/, ...THINKS, budget: ANY_BUDGET },
  {
    provider: 'dashscope',
    label: 'qwen3.8-max',
    match: /^qwen3\.8-max/,
    ...SWITCHED,
    efforts: TO_MAX,
    budget: ANY_BUDGET,
  },
  {
    provider: 'dashscope',
    label: 'open qwen3 models, which think only in a stream',
    match: /^qwen3-[\d.]+b/,
    ...SWITCHED,
    budget: ANY_BUDGET,
    thinksInStreamOnly: true,
  },
  { provider: 'dashscope', label: 'any other', match: /./, canStop: true, budget: ANY_BUDGET },
];

const OTHERS: ModelRow[] = [
  { label: 'deepseek-chat', match: /^deepseek-chat/, canStop: true, efforts: LOW_HIGH_MAX },
  {
    label: 'deepseek-flash, -v4, -reasoner',
    match: /^deepseek-(flash|v4|reasoner)/,
    ...SWITCHED,
    efforts: LOW_HIGH_MAX,
    newestOf: /^deepseek-(?!r1|v3)/,
  },
  { label: 'grok-3-mini', match: /^grok-3-mini/, vendor: 'xai', ...THINKS, efforts: ['low', 'high'] },
  { label: 'grok-4.3', match: /^grok-4\.3/, vendor: 'xai', ...SWITCHED, efforts: LMH, stopStrings: false },
  { label: 'grok-4.5', match: /^grok-4\.5/, vendor: 'xai', ...THINKS, efforts: LMH, stopStrings: false },
  {
    label: 'grok-4.6',
    match: /^grok-4\.6/,
    vendor: 'xai',
    ...THINKS,
    efforts: TO_XHIGH,
    stopStrings: false,
    newestOf: /^grok/,
  },
  { label: 'earlier grok models', match: /^grok-([23]|4(-|$|\.[12])|code)/, vendor: 'xai' },
  {
    label: 'command-a-reasoning',
    match: /^command.*reasoning/,
    ...SWITCHED,
    budget: [1, 31_000],
    newestOf: /^command/,
  },
  { label: 'other command models', match: /^command(-(a|r|light)|$)/ },
  { label: 'glm-4.5 to 5.1', match: /^glm-(4\.[5-9]|5(\.1)?(?![.\d]))/, ...SWITCHED },
  { label: 'glm-5.2', match: /^glm-5\.2/, ...SWITCHED, efforts: TO_MAX },
  { label: 'glm-5.3', match: /^glm-5\.3/, ...THINKS, efforts: LOW_HIGH_MAX, newestOf: /^glm-[5-9]/ },
  { label: 'kimi-k2.5 and later k2', match: /^kimi-k2\.[5-9]/, ...SWITCHED, sampling: 'never' },
  {
    label: 'kimi-k3',
    match: /^kimi-k3/,
    ...SWITCHED,
    efforts: LOW_HIGH_MAX,
    sampling: 'never',
    newestOf: /^kimi-k[3-9]/,
  },
  { label: 'doubao 1.x', match: /^doubao-(seed-)?1/, ...SWITCHED },
  { label: 'doubao 2.x', match: /^doubao-(seed-)?2/, ...SWITCHED, efforts: TO_MAX, newestOf: /^doubao/ },
  { label: 'magistral', match: /^magistral/, ...THINKS },
  {
    label: 'mistral-small 4, mistral-medium 3.5',
    match: /^mistral-(small|medium)(-(latest|2[6-9]\d\d|3[.-]5|4)|$)/,
    canStop: true,
    efforts: ['high'],
  },
];

export const MODEL_ROWS: Record<string, ModelRow[]> = {
  'Hosts with their own controls': HOSTS,
  OpenAI: OPENAI,
  Anthropic: ANTHROPIC,
  Google: GOOGLE,
  Others: OTHERS,
};
