/** The output cap, sampling, stop strings and the output format. */
import type { Sampling } from '../formats/model.js';
import { allParts } from '../formats/parts.js';
import { fitStrict } from './fit-tools.js';
import { type Job, willThink } from './job.js';
import { closedForClaude, hasMap, sameSchema, withoutConst } from './schemas.js';

const ANSWER_ROOM = 8192;
const DEFAULT_CAP = 32_000;
const RESPONSES_LEAST_CAP = 16;
/** Nearly every model takes this much. */
const SAFE_CAP = 8192;

export function clampCap({ prompt, target: { can, model }, format, changes }: Job): void {
  const asked = prompt.maxTokens;
  if (asked === undefined) return;
  const least = format === 'openai-responses' ? RESPONSES_LEAST_CAP : 1;
  prompt.maxTokens = Math.max(least, Math.min(asked, can.maxOutput ?? asked));
  if (prompt.maxTokens !== asked)
    changes.clamped(
      'max_tokens',
      asked,
      prompt.maxTokens,
      `${model} takes a cap of at ${prompt.maxTokens < asked ? 'most' : 'least'} ${prompt.maxTokens}.`,
    );
}

/** Comes after reasoning, whose budget is a share of the cap. */
export function dropCap({ prompt, source, target, format, changes, sameModel }: Job): void {
  const { can, model, provider } = target;
  const cap = prompt.maxTokens;
  const isOwn = sameModel && source.provider === provider.kind;
  const isUnsafe = !can.maxOutput && !isOwn && format !== 'anthropic' && (cap ?? 0) > SAFE_CAP;
  if (cap === undefined || !(isUnsafe || provider.kind === 'chatgpt')) return;
  prompt.maxTokens = undefined;
  changes.dropped(
    'max_tokens',
    cap,
    isUnsafe
      ? `The limit of ${model} is unknown, and may be lower. Give it as max_output under models in the config.`
      : 'The ChatGPT backend takes no output cap.',
  );
}

export function fitStream({ prompt, target, changes }: Job): void {
  if (prompt.stream || target.provider.kind !== 'chatgpt') return;
  prompt.stream = true;
  changes.mapped('stream', false, true, 'The ChatGPT backend answers only in a stream.');
}

/** Comes after reasoning, since a cap that the source never gave must not size the budget. */
export function addCap({ prompt, target: { can, model }, format, changes }: Job): void {
  const budget = prompt.reasoning?.budget_tokens ?? 0;
  if (
    prompt.maxTokens !== undefined ||
    !(format === 'anthropic' || (can.vendor === 'anthropic' && (budget || format === 'bedrock-converse')))
  )
    return;
  prompt.maxTokens = Math.min(can.maxOutput ?? budget + ANSWER_ROOM, Math.max(DEFAULT_CAP, budget + ANSWER_ROOM));
  changes.added('max_tokens', prompt.maxTokens, `${model} needs an output cap, and the source had none.`);
}

export function fitSampling(job: Job): void {
  const { prompt, target, rules, changes, format } = job;
  const { can, model } = target;
  const kept: Sampling = {};
  const highest = {
    temperature:
      can.vendor === 'anthropic' || format === 'bedrock-converse' || /moonshot|zai/.test(target.provider.kind) ? 1 : 2,
    top_p: format === 'cohere' ? 0.99 : 1,
  };
  for (const [name, value] of Object.entries(prompt.sampling) as [keyof Sampling, number | undefined][]) {
    if (value === undefined) continue;
    const fixed =
      name !== 'seed' && (can.sampling === 'never' || (can.sampling === 'unless-thinking' && willThink(job)));
    if (!rules.sampling.includes(name))
      changes.dropped(name, value, `${model} has no ${name} in the ${format} format.`);
    else if (fixed)
      changes.dropped(
        name,
        value,
        `${model} takes no sampling settings${can.sampling === 'never' ? '' : ' while it reasons'}.`,
      );
    else if (name === 'top_p' && can.vendor === 'anthropic' && kept.temperature !== undefined)
      changes.dropped(name, value, 'Claude takes temperature or top_p, not both.');
    else {
      kept[name] = name === 'temperature' || name === 'top_p' ? Math.min(value, highest[name]) : value;
      if (kept[name] !== value) changes.clamped(name, value, kept[name], `${model} takes at most ${kept[name]}.`);
    }
  }
  prompt.sampling = kept;
}

export function fitStops({ prompt, target: { can, model }, rules, format, changes }: Job): void {
  const usable = prompt.stop.filter((stop) => (can.vendor === 'anthropic' ? stop.trim() : stop));
  const most = can.stopStrings ? rules.mostStops : 0;
  const kept = usable.slice(0, most);
  if (!kept.length && usable.length)
    changes.dropped('stop', prompt.stop, `${model} takes no stop strings in the ${format} format.`);
  else if (kept.length < prompt.stop.length)
    changes.clamped(
      'stop',
      prompt.stop,
      kept,
      usable.length > most ? `${model} takes at most ${most} stop strings.` : `${model} refuses a blank stop string.`,
    );
  prompt.stop = kept;
}

export function fitOutput(job: Job): void {
  const { prompt, target, rules, changes, format } = job;
  const { can, model, dialect } = target;
  const { output } = prompt;
  if (!output) return;
  if (output.description && !(format.startsWith('openai') && output.schema && can.outputSchema && !dialect.noSchema)) {
    prompt.system.push({ type: 'text', text: output.description });
    changes.mapped(
      'output.description',
      output.description,
      'a line in the system prompt',
      `${model} has no such field.`,
    );
  }
  const clash = !can.schemaWithTools && prompt.tools.some((tool) => !tool.native);
  const needsOpenObjects =
    can.vendor === 'anthropic' && !job.native && output.schema !== undefined && hasMap(output.schema);
  const enforced = can.outputSchema && !needsOpenObjects && !(format === 'openai-chat' && dialect.noSchema);
  if (output.schema && enforced && !clash) {
    const schema = job.native
      ? output.schema
      : can.vendor === 'anthropic'
        ? closedForClaude(output.schema)
        : format === 'gemini'
          ? withoutConst(output.schema)
          : output.schema;
    if (!sameSchema(schema, output.schema))
      changes.mapped(
        'output.schema',
        output.schema,
        schema,
        `${model} takes only part of JSON Schema, so the schema was put in its terms.`,
      );
    const strict = format.startsWith('openai')
      ? fitStrict(job, 'output.strict', output.strict ?? (job.native ? undefined : true), schema)
      : undefined;
    prompt.output = { ...output, name: output.name?.replace(/[^\w-]/g, '_').slice(0, 64), schema, strict };
    return;
  }
  prompt.output = rules.jsonMode && !clash ? {} : undefined;
  // OpenAI's JSON mode refuses a prompt that never mentions JSON.
  const understood =
    prompt.output &&
    (!format.startsWith('openai') || allParts(prompt).some((part) => part.type === 'text' && /json/i.test(part.text)));
  if (!output.schema && understood) return;
  const text = `Answer with JSON alone${output.schema ? `, matching this schema: ${JSON.stringify(output.schema)}` : '.'}`;
  prompt.system.push({ type: 'text', text });
  changes.mapped(
    'output',
    output.schema ?? 'JSON',
    'a line in the system prompt',
    `${model} cannot be held to this output format${clash ? ' beside tools' : ''} by a setting alone, so the prompt asks for it.`,
  );
}
