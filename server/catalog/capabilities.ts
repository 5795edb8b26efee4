import type { Config } from '../config/schema.js';
import { EFFORTS } from '../config/words.js';
import { entryForModel } from '../support/glob.js';
import { lookUp } from '../support/json.js';
import type { Capabilities } from './abilities.js';
import { readClaude } from './claude-ids.js';
import { MODEL_ROWS, type ModelRow } from './model-rows.js';
import { outputCapOf } from './output-caps.js';
import type { Provider } from './providers.js';

const ROWS = Object.values(MODEL_ROWS).flat();
const PLAIN = {
  efforts: [],
  canStop: false,
  thinksByDefault: false,
  sampling: 'always',
  forcedTool: true,
  stopStrings: true,
  outputSchema: true,
  schemaWithTools: true,
} as const;
const MAKERS: Record<string, string> = { gemini: 'google', vertex: 'google', azure: 'openai', chatgpt: 'openai' };
/** The family that a provider's unknown names most likely belong to. */
const HOUSE_MODELS: Record<string, string> = {
  openai: 'gpt-',
  azure: 'gpt-',
  chatgpt: 'gpt-',
  anthropic: 'claude',
  gemini: 'gemini',
  deepseek: 'deepseek-',
  xai: 'grok',
};

/** A model's own name, without what hosts put around it. */
export function bareModel(model: string): string {
  const name = model
    .toLowerCase()
    .replace(/^.*\/|^ft:/, '')
    .replace(/^([a-z-]+\.){1,2}(?=[a-z])/, '')
    .replace(/(@.*|:(thinking|free|nitro|online|floor)|\[1m\])$/, '');
  return name.startsWith('claude') ? name.replaceAll('.', '-') : name;
}

/** Vertex serves these through Chat Completions. */
export const isOpenOnVertex = (model: string): boolean => model.endsWith('-maas');

function rowFor(kind: string, name: string): (ModelRow & { guessed?: string }) | undefined {
  const known = ROWS.find((row) => (row.provider ?? kind) === kind && row.match.test(name));
  if (known) return known;
  const newest = (family: string) => ROWS.find((row) => row.newestOf?.test(family));
  const like = newest(name) ?? newest(lookUp(HOUSE_MODELS, kind) ?? '');
  return like && { ...like, guessed: like.label };
}

export function capabilitiesOf(provider: Provider, model: string, config: Config, typed = model): Capabilities {
  const set = entryForModel(config.models, provider.name, typed) ?? entryForModel(config.models, provider.name, model);
  // An id from config, such as an ARN, may say nothing of its model.
  const given = set?.like ?? (set?.id ? typed : model);
  const name = readClaude(given)?.name ?? bareModel(given);
  const row = rowFor(provider.kind, name);
  const can: Capabilities = {
    ...PLAIN,
    vendor: lookUp(MAKERS, provider.kind) ?? (provider.kind === 'custom' ? provider.name : provider.kind),
    maxOutput: outputCapOf(provider.kind, name),
    ...row,
  };
  if (provider.kind === 'vertex' && isOpenOnVertex(model)) can.vendor = 'vertex';
  // Bedrock seals GPT's reasoning with keys of its own, which OpenAI cannot open.
  if (provider.kind === 'bedrock' && can.vendor === 'openai') can.vendor = 'bedrock';
  if (provider.kind === 'openrouter') {
    // OpenRouter turns either control into whichever the model takes.
    const mandatory = can.thinksByDefault && !can.canStop;
    const reasons = !row || canReason(can);
    if (reasons)
      Object.assign(can, {
        efforts: can.efforts.length ? can.efforts : EFFORTS,
        budget: can.budget ?? (can.efforts.length ? undefined : [1, 128_000]),
        canStop: !mandatory,
      });
  } else if (!row && provider.kind === 'custom')
    Object.assign(can, { efforts: ['low', 'medium', 'high'], guessed: 'a model that takes low, medium and high' });
  if (!set) return can;
  return {
    ...can,
    guessed: undefined,
    efforts: set.efforts ? EFFORTS.filter((effort) => set.efforts?.includes(effort)) : can.efforts,
    budget: set.budget === undefined ? can.budget : set.budget || undefined,
    canStop: set.can_stop ?? (set.efforts?.includes('none') || can.canStop),
    thinksByDefault: set.thinks_by_default ?? can.thinksByDefault,
    maxOutput: set.max_output ?? can.maxOutput,
    sampling: set.sampling ?? can.sampling,
    forcedTool: set.forced_tool ?? can.forcedTool,
    responsesOnly: set.responses_only ?? can.responsesOnly,
  };
}

export const canReason = (can: Capabilities): boolean =>
  can.efforts.length > 0 || can.budget !== undefined || can.canStop;
