/** The Chat Completions field that asks Claude to clear old tool results and thinking. */
import * as v from 'valibot';
import { count, flag, list, section, text } from '../config/fields.js';
import { check } from '../config/load.js';
import { asObject, asStrings, type JsonObject } from '../support/json.js';
import type { Translation } from '../translate/translate.js';

const BETA = 'context-management-2025-06-27';
const FIELD = 'context_editing';

const setting = section({
  enabled: v.optional(flag, true),
  clear_tool_uses: v.optional(
    section({
      trigger: v.optional(count),
      keep: v.optional(count),
      clear_at_least: v.optional(count),
      exclude_tools: v.optional(list(text)),
      clear_tool_inputs: v.optional(flag),
    }),
  ),
  clear_thinking: v.optional(
    section({ keep: v.optional(v.union([count, v.literal('all')], 'must be a number, or all')) }),
  ),
});

export type ContextEditing = v.InferOutput<typeof setting>;

export function readContextEditing(value: unknown): ContextEditing | undefined {
  const given = value === undefined || value === null ? undefined : check(setting, value, `${FIELD}:`);
  return given?.enabled ? given : undefined;
}

const counted = (type: string, value: number | string | undefined) =>
  typeof value === 'number' ? { type, value } : value;

export function addContextEditing(made: Translation, { clear_tool_uses, clear_thinking }: ContextEditing): void {
  const { format, target, body, changes } = made;
  const isConverse = format === 'bedrock-converse';
  if (target.can.vendor !== 'anthropic' || (format !== 'anthropic' && !isConverse)) {
    changes.dropped(
      FIELD,
      { clear_tool_uses, clear_thinking },
      "Only Claude edits its context, and only through Anthropic's own API or a cloud's.",
    );
    return;
  }
  const holder: JsonObject = isConverse ? { ...asObject(body.additionalModelRequestFields) } : body;
  const thinks = holder.thinking ? asObject(holder.thinking).type !== 'disabled' : target.can.thinksByDefault;
  if (clear_thinking && !thinks)
    changes.dropped(`${FIELD}.clear_thinking`, clear_thinking, 'Claude refuses this while thinking is off.');
  const tools = clear_tool_uses ?? (clear_thinking ? undefined : {});
  // Claude wants them in this order.
  const edits = [
    clear_thinking &&
      thinks && { type: 'clear_thinking_20251015', keep: counted('thinking_turns', clear_thinking.keep) },
    tools && {
      type: 'clear_tool_uses_20250919',
      ...tools,
      trigger: counted('input_tokens', tools.trigger),
      keep: counted('tool_uses', tools.keep),
      clear_at_least: counted('input_tokens', tools.clear_at_least),
    },
  ].filter(Boolean);
  if (!edits.length) return;
  holder.context_management = { edits };
  changes.mapped(FIELD, FIELD, 'context_management', "This is Claude's own field for it.");
  if (target.provider.kind === 'bedrock') holder.anthropic_beta = [...asStrings(holder.anthropic_beta), BETA];
  else
    made.headers = { ...made.headers, 'anthropic-beta': [...asStrings(made.headers?.['anthropic-beta']), BETA].join() };
  if (isConverse) body.additionalModelRequestFields = holder;
}
