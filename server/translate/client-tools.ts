/** Tools that a vendor defines and the client runs. Its own models know them by name; others need them described. */
import type { Tool } from '../formats/model.js';
import { asObject, asString, asText, type JsonObject } from '../support/json.js';

const text = { type: 'string' };
const whole = { type: 'integer' };
const listOf = (items: JsonObject) => ({ type: 'array', items });
const oneOf = (words: string) => ({ type: 'string', enum: words.split(' ') });
const object = (properties: JsonObject, ...required: string[]) => ({ type: 'object', properties, required });

const EDITS = { path: text, file_text: text, old_str: text, new_str: text, insert_line: whole, insert_text: text };
const EDITING =
  'view shows a file or folder; create writes file_text; str_replace turns the one occurrence of old_str into new_str; insert puts insert_text after insert_line.';
const SCREEN_ACTION = object(
  {
    type: oneOf('screenshot click double_click move drag scroll type keypress wait'),
    x: whole,
    y: whole,
    button: oneOf('left right wheel back forward'),
    scroll_x: whole,
    scroll_y: whole,
    text,
    keys: listOf(text),
    path: listOf(object({ x: whole, y: whole }, 'x', 'y')),
  },
  'type',
);

interface ClientTool {
  description: string;
  schema: JsonObject;
  /** Responses: the type of the item that calls it. */
  item?: string;
}

const TOOLS: [RegExp, ClientTool][] = [
  [
    /^bash_\d/,
    {
      description: 'Runs a command in a bash session that keeps its state. restart begins a new session.',
      schema: object({ command: text, restart: { type: 'boolean' } }),
    },
  ],
  [
    /^text_editor_\d/,
    {
      description: `Edits files. ${EDITING}`,
      schema: object(
        { command: oneOf('view create str_replace insert'), ...EDITS, view_range: listOf(whole) },
        'command',
        'path',
      ),
    },
  ],
  [
    /^memory_\d/,
    {
      description: `Keeps notes between conversations, as files under /memories. ${EDITING} rename moves old_path to new_path.`,
      schema: object(
        { command: oneOf('view create str_replace insert delete rename'), ...EDITS, old_path: text, new_path: text },
        'command',
      ),
    },
  ],
  [
    /^computer_\d/,
    {
      description:
        'Uses the screen, mouse and keyboard. A coordinate is [x, y] in pixels; key takes names such as ctrl+s in text.',
      schema: object(
        {
          action: oneOf(
            'screenshot key type mouse_move left_click right_click middle_click double_click left_click_drag scroll wait',
          ),
          coordinate: listOf(whole),
          start_coordinate: listOf(whole),
          text,
          scroll_direction: oneOf('up down left right'),
          scroll_amount: whole,
          duration: { type: 'number' },
        },
        'action',
      ),
    },
  ],
  [
    /^local_shell$/,
    {
      item: 'local_shell_call',
      description: 'Runs one program. command is the program, then its arguments.',
      schema: object({ command: listOf(text), working_directory: text, timeout_ms: whole }, 'command'),
    },
  ],
  [
    /^shell$/,
    {
      item: 'shell_call',
      description: 'Runs shell commands, one after another.',
      schema: object({ commands: listOf(text), timeout_ms: whole, max_output_length: whole }, 'commands'),
    },
  ],
  [
    /^apply_patch$/,
    {
      item: 'apply_patch_call',
      description:
        'Creates, changes or deletes one file. diff has no file header: each hunk opens with @@, and each line with a space, + or -. A new file is all + lines.',
      schema: object({ type: oneOf('create_file update_file delete_file'), path: text, diff: text }, 'type', 'path'),
    },
  ],
  [
    /^computer(_use(_preview)?)?$/,
    {
      item: 'computer_call',
      description: 'Uses the screen, mouse and keyboard. x and y are pixels.',
      schema: SCREEN_ACTION,
    },
  ],
];

/** The tool as a function, under the name that its calls have in a history. Undefined for one that the provider runs. */
export function asClientTool({ name, native = {} }: Tool): (ClientTool & { name: string }) | undefined {
  const type = asText(native.type);
  if (type === 'tool_search' && native.execution === 'client') {
    const description = asString(native.description) ?? 'Finds more tools.';
    return { name, item: 'tool_search_call', description, schema: asObject(native.parameters) };
  }
  const tool = TOOLS.find(([pattern]) => pattern.test(type))?.[1];
  if (!tool || asText(asObject(native.environment).type).startsWith('container')) return undefined;
  const [width, height] = [
    native.display_width_px ?? native.display_width,
    native.display_height_px ?? native.display_height,
  ];
  return {
    ...tool,
    name: tool.item?.replace(/_call$/, '') ?? name,
    description: tool.description + (width ? ` The screen is ${width} by ${height}.` : ''),
  };
}
