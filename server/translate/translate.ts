import type { Target } from '../catalog/target.js';
import { FORMATS } from '../formats/index.js';
import type { FormatName, Part, Prompt, WireRequest } from '../formats/model.js';
import { allParts } from '../formats/parts.js';
import { carryExtras } from './carry-extras.js';
import { Changes } from './changes.js';
import { chooseFormat } from './choose-format.js';
import { fitCacheMarks } from './fit-cache-marks.js';
import { fitReasoning } from './fit-reasoning.js';
import { addCap, clampCap, dropCap, fitOutput, fitSampling, fitStops, fitStream } from './fit-settings.js';
import { fitTools, needsRenaming } from './fit-tools.js';
import { cannotTranslate, type Job, type Source } from './job.js';
import { gatherLooseText } from './loose-text.js';
import { isOwnRequest, patchOwnRequest } from './own-request.js';
import { repairHistory } from './repair-history.js';
import { rulesFor } from './rules.js';

/** In order: each may rely on what the ones before it settled. */
const PASSES = [
  clampCap,
  fitReasoning,
  dropCap,
  addCap,
  fitStream,
  fitSampling,
  fitStops,
  fitTools,
  fitOutput,
  gatherLooseText,
  repairHistory,
  fitCacheMarks,
];

const BY_MODEL = [clampCap, fitReasoning, fitSampling, fitStops];

export interface Translation extends WireRequest {
  format: FormatName;
  target: Target;
  /** The body is the source's own, with only the changes listed. */
  own: boolean;
  /** The prompt as it was written. */
  prompt: Prompt;
  changes: Changes;
  toolNames: Job['toolNames'];
  refusal?: string;
}

export interface TranslateOptions {
  format?: string;
  /** Changes made before translation, such as edits. */
  changes?: Changes;
}

/** Copies all that the passes change. Long strings and schemas are shared. */
function copyOf(prompt: Prompt): Prompt {
  const copy = (parts: Part[]) => parts.map((part) => ({ ...part }));
  return {
    ...prompt,
    system: copy(prompt.system),
    turns: prompt.turns.map(({ role, parts }) => ({ role, parts: copy(parts) })),
    tools: prompt.tools.map((tool) => ({ ...tool })),
    toolChoice: typeof prompt.toolChoice === 'object' ? { ...prompt.toolChoice } : prompt.toolChoice,
  };
}

/** Writes a prompt as a request that the target accepts, and lists all that had to change. */
export function translate(
  original: Prompt,
  source: Source,
  target: Target,
  options: TranslateOptions = {},
): Translation {
  const { can, model } = target;
  const wanted = options.format ?? chooseFormat(original, source, target);
  const writable = FORMATS.filter((candidate) => candidate.writeRequest);
  const { name: format, writeRequest } = writable.find(({ name }) => name === wanted) ?? {};
  if (!format || !writeRequest)
    throw cannotTranslate(`format must be one of ${writable.map(({ name }) => name).join(', ')}.`);
  if (can.responsesOnly && format === 'openai-chat' && target.provider.kind !== 'openrouter')
    throw cannotTranslate(`${model} takes only the openai-responses format.`);
  const changes = options.changes ?? new Changes();
  const prompt = copyOf(original);
  const native = source.format === format && source.vendor === can.vendor;
  const job: Job = {
    prompt,
    source,
    target,
    format,
    rules: rulesFor(format, target),
    changes,
    native,
    own: isOwnRequest(source, format, target) && !needsRenaming(original, format),
    sameModel: original.model === model || original.model === target.typed,
    toolNames: new Map(),
  };
  if (target.typed !== model)
    changes.mapped('model', target.typed, model, `This is its id at ${target.provider.name}.`);
  if (can.guessed && (prompt.reasoning || can.vendor !== target.provider.name || target.provider.kind !== 'custom')) {
    changes.mapped(
      'model',
      model,
      can.guessed,
      `${model} is not in Tapline's table, and is treated like the newest of its family. Describe it under models in the config to change that.`,
    );
  }
  if (prompt.betas && !native) {
    changes.dropped('anthropic-beta', prompt.betas, "Only Anthropic's own format takes its beta flags.");
    prompt.betas = undefined;
  }
  if (!native) for (const holder of [...prompt.tools, ...allParts(prompt)]) if (holder.more) holder.more = undefined;
  // A guess about a model must not overrule a request that was written for it.
  const trusted = job.own && job.sameModel && can.guessed && !changes.touches(/^reasoning/);
  for (const pass of PASSES) if (!trusted || !BY_MODEL.includes(pass)) pass(job);
  const request = writeRequest(prompt, target);
  if (job.own) request.body = patchOwnRequest(job, (one) => writeRequest(one, target).body);
  else carryExtras(job, request.body);
  const version = job.own && request.headers?.['anthropic-version'] && source.request?.version;
  if (version) request.headers = { ...request.headers, 'anthropic-version': version };
  return { ...request, format, own: job.own, target, prompt, changes, toolNames: job.toolNames, refusal: job.refusal };
}
