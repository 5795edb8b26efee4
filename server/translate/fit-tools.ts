import type { FormatName, Prompt, Tool } from '../formats/model.js';
import { allParts, partsOfType } from '../formats/parts.js';
import type { JsonObject } from '../support/json.js';
import { translateTools } from './foreign-tools.js';
import { type Job, willThink } from './job.js';
import { flattenRoot, hasRootChoice, sameSchema, strictForClaude, strictForOpenAi, withItems } from './schemas.js';
import { isWebSearch } from './web-search.js';

const OWN_NAMES = /^[\w-]{1,128}$/;
const NO_ARGUMENTS = { type: 'object', properties: {} };

export function fitTools(job: Job): void {
  if (job.own) {
    fitForcedChoice(job);
    return;
  }
  // OpenRouter's built-in tools are its own, whoever made the model.
  const keepsBuiltIns =
    job.native && (job.source.provider === 'openrouter') === (job.target.provider.kind === 'openrouter');
  if (!keepsBuiltIns) translateTools(job);
  job.prompt.tools = job.prompt.tools.map((tool) => (tool.native ? tool : fitFunction(job, tool)));
  renameTools(job);
  fitChoice(job);
  if (job.format === 'bedrock-converse') declareUsedTools(job);
}

function fitFunction(job: Job, tool: Tool): Tool {
  const { changes, target } = job;
  const at = tool.at ?? 'tools';
  const strictUnlessTold = job.format === 'openai-responses' && !job.native;
  let schema: JsonObject = tool.schema && Object.keys(tool.schema).length ? tool.schema : NO_ARGUMENTS;
  if (hasRootChoice(schema) && !job.native && /anthropic|openai/.test(target.can.vendor)) {
    schema = flattenRoot(schema);
    changes.mapped(
      `${at}.schema`,
      'a choice of objects',
      'one object',
      `${target.model} takes no oneOf, anyOf or allOf at the root, so the branches were merged.`,
    );
  } else if (schema.type !== 'object') {
    changes.mapped(`${at}.schema.type`, schema.type, 'object', "A tool's arguments must be an object.");
    schema = { properties: {}, ...schema, type: 'object' };
  }
  const itemized = !job.native && /openai|google/.test(target.can.vendor) ? withItems(schema) : schema;
  if (!sameSchema(itemized, schema)) {
    changes.added(`${at}.schema.items`, {}, `${target.model} needs every array to say what it holds.`);
    schema = itemized;
  }
  return {
    ...tool,
    schema,
    strict: fitStrict(job, `${at}.strict`, tool.strict, schema) ?? (strictUnlessTold ? false : undefined),
  };
}

export function fitStrict(
  { rules, native, target, changes }: Job,
  field: string,
  strict: boolean | undefined,
  schema: JsonObject,
): boolean | undefined {
  if (!strict) return native ? strict : undefined;
  const { can, model } = target;
  const enforceable =
    can.vendor === 'anthropic' ? can.outputSchema && strictForClaude(schema) : strictForOpenAi(schema);
  if (rules.strictSchemas && (native || enforceable)) return true;
  changes.dropped(
    field,
    true,
    rules.strictSchemas
      ? `${model} cannot enforce this schema, so it is sent as a guide.`
      : `${model} has no strict mode.`,
  );
  return undefined;
}

export const needsRenaming = ({ tools }: Prompt, format: FormatName): boolean =>
  format !== 'gemini' && tools.some(({ name, native }) => !native && !OWN_NAMES.test(name));

function renameTools(job: Job): void {
  const { prompt, changes } = job;
  const valid = job.format === 'gemini' ? /^[a-zA-Z_][\w.:-]{0,63}$/ : job.native ? OWN_NAMES : /^[\w-]{1,64}$/;
  const named = [
    ...prompt.tools.filter((tool) => !tool.native),
    ...partsOfType(allParts(prompt), 'tool_call'),
    ...(typeof prompt.toolChoice === 'object' ? [prompt.toolChoice] : []),
  ];
  const taken = new Set(named.map(({ name }) => name));
  const renamed = new Map<string, string>();
  for (const holder of named.filter(({ name }) => !valid.test(name))) {
    if (!renamed.has(holder.name)) {
      const stem = holder.name
        .replace(/[^\w-]/g, '_')
        .replace(/^(?![a-zA-Z_])/, '_')
        .slice(0, 60);
      let name = stem;
      for (let suffix = 2; taken.has(name); suffix++) name = `${stem}_${suffix}`;
      taken.add(name);
      renamed.set(holder.name, name);
      job.toolNames.set(name, job.toolNames.get(holder.name) ?? { name: holder.name });
      changes.mapped(
        'tools.name',
        holder.name,
        name,
        `${job.target.model} takes tool names of up to 64 letters, digits, - and _.`,
      );
    }
    holder.name = renamed.get(holder.name) as string;
  }
}

function whyNotForced(job: Job): string | undefined {
  const { can, model, dialect } = job.target;
  if (!can.forcedTool || job.format === 'ollama') return `${model} cannot be forced to call a tool.`;
  const clash =
    can.vendor === 'anthropic' ? job.prompt.reasoning?.budget_tokens : dialect.freeToolsOnly && willThink(job);
  return clash
    ? `${model} cannot be forced to call a tool while it thinks. Turn reasoning off to keep the choice.`
    : undefined;
}

/** True if the choice had to be left to the model. */
function fitForcedChoice(job: Job): boolean {
  const choice = job.prompt.toolChoice;
  const reason = (choice === 'required' || typeof choice === 'object') && whyNotForced(job);
  if (!reason) return false;
  job.changes.clamped('tool_choice', choice, 'auto', reason);
  job.prompt.toolChoice = 'auto';
  return true;
}

function fitChoice(job: Job): void {
  const { prompt, changes, format, target } = job;
  const choice = prompt.toolChoice;
  const functions = prompt.tools.filter((tool) => !tool.native || format !== 'gemini');
  const drop = (reason: string) => {
    changes.dropped('tool_choice', choice, reason);
    prompt.toolChoice = undefined;
  };
  const forcedSearch =
    typeof choice === 'object' && functions.find((tool) => tool.name === choice.name && isWebSearch(tool));
  if (choice && !functions.length) drop('There are no tools to choose from.');
  else if (typeof choice === 'object' && !functions.some(({ name }) => name === choice.name))
    drop('The tool that it names is not among those sent.');
  else if (fitForcedChoice(job)) {
    // It is no longer forced.
  } else if (forcedSearch && format === 'openai-responses' && !job.native) {
    changes.mapped('tool_choice', choice, 'required', 'A search is forced by leaving no other tool to choose.');
    Object.assign(prompt, { tools: [forcedSearch], toolChoice: 'required' });
  } else if (typeof choice === 'object' && format === 'cohere') {
    changes.clamped('tool_choice', choice, 'required', 'Cohere can be made to call a tool, but not told which.');
    prompt.toolChoice = 'required';
  } else if (choice === 'none' && (format === 'ollama' || format === 'bedrock-converse')) {
    drop(`The ${format} format cannot forbid tool calls, so the model may make one.`);
  }
  if (prompt.parallelTools === undefined || (job.rules.parallelSwitch && prompt.tools.length)) return;
  if (!prompt.parallelTools)
    changes.dropped(
      'parallel_tool_calls',
      false,
      prompt.tools.length ? `${target.model} cannot be limited to one call at a time.` : 'There are no tools.',
    );
  prompt.parallelTools = undefined;
}

function declareUsedTools({ prompt, changes }: Job): void {
  if (prompt.tools.length) return;
  for (const name of new Set(partsOfType(allParts(prompt), 'tool_call').map((call) => call.name))) {
    prompt.tools.push({ name, schema: NO_ARGUMENTS });
    changes.added('tools', name, 'Converse needs a definition of the tools that the history uses.');
  }
}
