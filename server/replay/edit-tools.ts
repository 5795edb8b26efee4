/** Edits to the tools that a call declares. */
import type { Prompt, Tool } from '../formats/model.js';
import { allParts } from '../formats/parts.js';
import { asObject, asString } from '../support/json.js';
import type { Changes } from '../translate/changes.js';
import { cannotTranslate } from '../translate/job.js';
import { noteEdit } from './edit-notes.js';
import type { Edits } from './edits.js';

type ToolEdit = NonNullable<Edits['tools']>[number];

export function editTools(prompt: Prompt, { tools = [], add_tools = [] }: Edits, changes: Changes): void {
  const edited = tools.map((edit) => ({ edit, tool: toolFor(prompt, edit) }));
  const newNames = new Map<string, string>();
  for (const { edit, tool } of edited) {
    if (edit.remove) removeTool(prompt, tool, changes);
    else {
      editTool(tool, edit, changes);
      if (edit.rename) newNames.set(edit.name, edit.rename);
    }
  }
  renameTools(prompt, newNames);
  for (const { name, description, schema = { type: 'object', properties: {} } } of add_tools) {
    prompt.tools.push({ name, description, schema });
    noteEdit(changes, `tools.${name}`, undefined, { description, schema });
  }
  for (const name of [...newNames.values(), ...add_tools.map((tool) => tool.name)])
    if (prompt.tools.filter((tool) => tool.name === name).length > 1)
      throw cannotTranslate(`The edits leave two tools named ${name}.`);
  if (tools.length) dropStaleChoice(prompt, changes);
}

function toolFor({ tools }: Prompt, { name, index }: ToolEdit): Tool {
  const tool = tools.find((one, at) => one.name === name && at === (index ?? at));
  if (tool) return tool;
  const known = tools.map((one) => one.name).join(', ') || 'none';
  throw cannotTranslate(`This call has no tool ${name}${index === undefined ? '' : ` at ${index}`}. It has ${known}.`);
}

function removeTool(prompt: Prompt, tool: Tool, changes: Changes): void {
  prompt.tools = prompt.tools.filter((other) => other !== tool);
  noteEdit(changes, 'tools', tool.name, undefined);
}

function editTool(tool: Tool, { name, rename, description, schema, definition }: ToolEdit, changes: Changes): void {
  if (tool.native ? (rename ?? description ?? schema) !== undefined : definition)
    throw cannotTranslate(
      tool.native
        ? `${name} is not a plain function, so give its whole definition.`
        : `${name} is a plain function, so give its description or schema.`,
    );
  if (rename) noteEdit(changes, `tools.${name}.name`, name, rename);
  if (description !== undefined) {
    noteEdit(changes, `tools.${name}.description`, tool.description, description || undefined);
    tool.description = description || undefined;
  }
  if (schema) {
    noteEdit(changes, `tools.${name}.schema`, tool.schema, schema);
    tool.schema = schema;
  }
  if (definition) {
    noteEdit(changes, `tools.${name}`, tool.native, definition);
    tool.native = definition;
    tool.description = asString(asObject(definition.custom ?? definition).description);
  }
}

/** The history follows, or the model would see calls to a tool that it does not have. */
function renameTools(prompt: Prompt, newNames: Map<string, string>): void {
  const uses = allParts(prompt).filter((part) => part.type === 'tool_call' || part.type === 'tool_result');
  const choice = typeof prompt.toolChoice === 'object' ? [prompt.toolChoice] : [];
  for (const holder of [...prompt.tools, ...uses, ...choice])
    if (holder.name) holder.name = newNames.get(holder.name) ?? holder.name;
}

function dropStaleChoice(prompt: Prompt, changes: Changes): void {
  const { tools, toolChoice: choice } = prompt;
  if (tools.some(({ name }) => typeof choice !== 'object' || name === choice.name)) return;
  noteEdit(changes, 'tool_choice', choice, undefined, 'The tools that it chose from were removed.');
  prompt.toolChoice = undefined;
  if (tools.length) return;
  noteEdit(changes, 'parallel_tool_calls', prompt.parallelTools, undefined, 'There are no tools.');
  prompt.parallelTools = undefined;
}
