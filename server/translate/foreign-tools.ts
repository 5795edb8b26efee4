/** Turns the tools of another API into ones that the target has. */
import type { Part, Tool } from '../formats/model.js';
import { readTool } from '../formats/openai-chat/read-request.js';
import { allParts, partsOfType } from '../formats/parts.js';
import { emptyPrompt } from '../formats/prompt-builder.js';
import { asList, asObject, asObjects, asString, asStrings, asText, type JsonObject } from '../support/json.js';
import { asClientTool } from './client-tools.js';
import type { Job } from './job.js';
import { isWebSearch, webSearchFor } from './web-search.js';

const FREE_TEXT = { type: 'object', properties: { input: { type: 'string' } }, required: ['input'] };

export function translateTools(job: Job): void {
  const { prompt } = job;
  gatherDeclared(job);
  keepAllowed(job);
  const choice = prompt.toolChoice;
  const hosted: Tool[] = [];
  const tools = prompt.tools.flatMap((tool) => {
    const made = tool.native ? fromNative(job, tool) : [tool];
    if (!made.length && tool.native?.type !== 'namespace') hosted.push(tool);
    if (made[0] && typeof choice === 'object' && choice.name === tool.name) choice.name = made[0].name;
    return made;
  });
  // A tool that a search has loaded may be declared again.
  const keyOf = ({ name, native }: Tool) => (native ? `hosted ${name}` : name);
  prompt.tools = [...new Map(tools.map((tool) => [keyOf(tool), tool])).values()];
  for (const call of partsOfType(allParts(prompt), 'tool_call'))
    if (call.native?.namespace) call.name = inNamespace(asText(call.native.namespace), call.name);
  const needed = hosted.find(({ name }) => !tools.length || (typeof choice === 'object' && choice.name === name));
  if (needed && choice !== 'none')
    job.refusal = `This call depends on the hosted tool ${needed.name}, which ${job.target.model} cannot run.`;
}

function declaredIn(part: Part): JsonObject[] {
  if (part.type === 'tool_result') return asObjects(part.native?.tools);
  if (part.type !== 'opaque') return [];
  if (/^(additional_tools|tool_search_output)$/.test(part.kind)) return asObjects(part.value.tools);
  const added = part.kind === 'tool_addition' ? asObject(part.value.tool) : {};
  const { input_schema: parameters, name, description } = asObject(added.definition ?? added);
  return parameters ? [{ name, description, parameters }] : [];
}

/** Tools may be declared in the history too, and search by a field of the request. */
function gatherDeclared({ prompt, changes, source, target, format }: Job): void {
  const add = (at: string, tools: JsonObject[]) => {
    if (tools.length) changes.mapped(at, 'tools declared here', 'tools', 'The target takes its tools in one list.');
    for (const tool of tools) prompt.tools.push(readTool(emptyPrompt(), tool, at));
  };
  for (const part of allParts(prompt)) add(part.at ?? 'messages', declaredIn(part));
  const atHome = source.format === format && source.provider === target.provider.kind;
  prompt.extras = prompt.extras.filter(({ at, value }) => {
    if (/^messages\[\d+\]\.tools$/.test(at)) add(at, asObjects(value));
    else if (at === 'web_search_options' && !atHome)
      prompt.tools.push({ name: 'web_search', native: { ...asObject(value), type: 'web_search' }, at });
    else if (at === 'mcp_servers' && !atHome) prompt.tools.push({ name: at, native: { type: at }, at });
    else return true;
    return false;
  });
}

/** A choice may allow only some of the tools. All are still sent, since the history may use them. */
function keepAllowed({ prompt, changes }: Job): void {
  const limit = prompt.extras.find(
    ({ at, value }) =>
      at.endsWith('allowedFunctionNames') || (at === 'tool_choice' && asObject(value).type === 'allowed_tools'),
  );
  if (!limit) return;
  const choice = asObject(limit.value);
  const allowed = asList(asObject(choice.allowed_tools ?? choice).tools ?? limit.value).map((item) => {
    const tool = asObject(item);
    return asString(item) ?? asObject(tool.function ?? tool.custom ?? tool).name ?? tool.type;
  });
  prompt.extras = prompt.extras.filter((extra) => extra !== limit);
  const [only, ...others] = asStrings(allowed);
  const isForced = prompt.toolChoice === 'required' && only && !others.length;
  if (isForced) prompt.toolChoice = { name: only };
  else prompt.system.push({ type: 'text', text: `Call no tool but these: ${allowed.join(', ')}.` });
  changes.mapped(
    limit.at,
    allowed,
    isForced ? 'a forced tool' : 'a line in the system prompt',
    'The target cannot be held to some of its tools.',
  );
}

const inNamespace = (namespace: string, name: string) => `${namespace.replace(/__$/, '')}__${name}`;

function fromNative(job: Job, tool: Tool): Tool[] {
  const { changes, toolNames } = job;
  const { native = {}, at = 'tools', cache } = tool;
  if (native.type === 'custom') return [fromFreeText(job, tool)];
  if (native.type === 'namespace') return fromNamespace(job, tool);
  const client = asClientTool(tool);
  if (client) {
    const { name, description, schema, item } = client;
    changes.mapped(at, native.type, 'function', 'The client runs this tool, so it is described as a function.');
    if (item) toolNames.set(name, { name, item, manyActions: native.type === 'computer' });
    return [{ name, description, schema, at, cache }];
  }
  const search = isWebSearch(tool) && webSearchFor(job, tool);
  if (search) return [search];
  changes.dropped(
    at,
    native,
    `${tool.name} is built into the source's provider, and ${job.target.model} cannot run it.`,
  );
  return [];
}

function fromFreeText({ changes, toolNames }: Job, { native, ...tool }: Tool): Tool {
  const format = asObject(asObject(native?.custom ?? native).format);
  const { syntax = 'given', definition } = asObject(format.grammar ?? format);
  const grammar = asString(definition) && `The text of input must follow this ${syntax} grammar:\n${definition}`;
  changes.mapped(
    tool.at ?? 'tools',
    'free-text tool',
    'function',
    'The target has no free-text tools, so this one takes its text in an argument named input.',
  );
  toolNames.set(tool.name, { name: tool.name, freeText: true });
  return { ...tool, description: paragraphs(tool.description, grammar), schema: FREE_TEXT };
}

function fromNamespace(job: Job, { name: namespace, description, native, at = 'tools' }: Tool): Tool[] {
  job.changes.mapped(
    at,
    `namespace ${namespace}`,
    'functions',
    'The target has no tool namespaces, so its name goes before the name of each tool in it.',
  );
  return asObjects(native?.tools).map((given, index) => {
    const member = readTool(emptyPrompt(), given, at);
    const name = inNamespace(namespace, member.name);
    const tool = { ...member, name, description: paragraphs(index ? undefined : description, member.description) };
    const made = member.native ? fromFreeText(job, tool) : tool;
    job.toolNames.set(name, { name: member.name, namespace, freeText: member.native !== undefined });
    return made;
  });
}

const paragraphs = (...texts: (string | undefined)[]) => texts.filter(Boolean).join('\n\n') || undefined;
