/** The items of a reply's `output`. */
import { asObject, asText, type JsonObject, lookUp } from '../../support/json.js';
import { writeUrlCitations } from '../citations.js';
import { madeId } from '../made-ids.js';
import type { TextPart, ToolCallPart } from '../model.js';
import { argumentsObject } from '../parts.js';
import type { Shown } from '../reply-writer.js';

export const textPart = ({ text, citations }: Pick<TextPart, 'text' | 'citations'>) => ({
  type: 'output_text',
  text,
  annotations: writeUrlCitations(text, [{ text, citations }]).map((citation) => ({
    type: 'url_citation',
    ...citation,
  })),
  logprobs: [],
});

export const summaryPart = ({ text }: { text: string }) => ({ type: 'summary_text', text });

interface CallKind {
  prefix: string;
  fields(call: ToolCallPart): JsonObject;
  /** The name of its stream events, for a call whose arguments are one string. */
  events?: string;
}

const given = (call: ToolCallPart) => argumentsObject(call.arguments);
const named = ({ name, native }: ToolCallPart) => ({ name, namespace: native?.namespace });

const FUNCTION: CallKind = {
  prefix: 'fc',
  events: 'function_call_arguments',
  fields: (call) => ({ ...named(call), arguments: call.arguments }),
};

const CALLS: Record<string, CallKind> = {
  custom_tool_call: {
    prefix: 'ctc',
    events: 'custom_tool_call_input',
    fields: (call) => ({ ...named(call), input: call.arguments }),
  },
  tool_search_call: { prefix: 'tsc', fields: (call) => ({ execution: 'client', arguments: given(call) }) },
  local_shell_call: { prefix: 'lsh', fields: (call) => ({ action: { env: {}, ...given(call), type: 'exec' } }) },
  shell_call: {
    prefix: 'sh',
    fields: (call) => ({ action: { timeout_ms: null, max_output_length: null, ...given(call) }, environment: null }),
  },
  apply_patch_call: { prefix: 'apc', fields: (call) => ({ operation: given(call) }) },
  computer_call: {
    prefix: 'cu',
    fields(call) {
      const action = given(call);
      const many = Array.isArray(action.input) ? action.input : call.native?.actions && [action];
      return { ...(many ? { actions: many } : { action }), pending_safety_checks: [] };
    },
  },
};

export const kindOfCall = ({ native }: ToolCallPart): CallKind => lookUp(CALLS, asObject(native).type) ?? FUNCTION;

export function writeItem(callId: string, part: Shown, index: number, status = 'completed'): JsonObject {
  const id = (prefix: string) => madeId(prefix, callId, index);
  switch (part.type) {
    case 'tool_call': {
      const kind = kindOfCall(part);
      const type = kind === FUNCTION ? 'function_call' : asText(part.native?.type);
      return { id: id(kind.prefix), type, status, call_id: part.id, ...kind.fields(part) };
    }
    case 'text':
      return { id: id('msg'), type: 'message', status, role: 'assistant', content: part.text ? [textPart(part)] : [] };
    case 'reasoning':
      return {
        id: id('rs'),
        type: 'reasoning',
        summary: part.text ? [summaryPart(part)] : [],
        encrypted_content: part.encrypted,
      };
    case 'web_search': {
      const sources = part.sources.map(({ url }) => ({ type: 'url', url }));
      return { id: id('ws'), type: 'web_search_call', status, action: { type: 'search', query: part.query, sources } };
    }
  }
}
