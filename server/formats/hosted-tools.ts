/** Tools that a provider ran itself. Their blocks stay opaque, and are read here only to be shown. The UI shares this. */
import {
  asObject,
  asString,
  asStrings,
  isObject,
  type JsonObject,
  jsonText,
  lookUp,
  parseJson,
} from '../support/json.js';
import type { OpaquePart, Part, Reply } from './model.js';

export interface HostedCall {
  name: string;
  /** What it was asked: a query, an address, code, or its arguments. */
  query: string;
  sources: { url: string; title?: string }[];
  output: string;
  /** The call, then its result if that came as a block of its own. */
  blocks: OpaquePart[];
}

const CALL = /^((server|mcp)_tool_use|\w+_call|program|executed_tool|toolCall|executableCode|groundingMetadata)$/;
const RESULT = /(_result|_output|^toolResponse|^codeExecutionResult)$/;
const QUERY_FIELDS = [
  'query',
  'queries',
  'webSearchQueries',
  'imageSearchQueries',
  'retrievalQueries',
  'pattern',
  'url',
  'urls',
  'code',
  'command',
  'commands',
];
const OUTPUT_FIELDS = ['stdout', 'stderr', 'output', 'logs', 'result', 'text', 'error_code', 'error'];
const NAMES: Record<string, string> = { executableCode: 'code_execution', groundingMetadata: 'grounding' };
const DEEPEST = 4;

/** Gemini puts a block's fields under its kind. */
const fieldsOf = ({ kind, value }: OpaquePart) => (isObject(value[kind]) ? asObject(value[kind]) : value);

function* objectsIn(value: unknown, depth = 0): Generator<JsonObject> {
  if (isObject(value)) yield value;
  if (typeof value === 'object' && value && depth < DEEPEST)
    for (const inner of Object.values(value)) yield* objectsIn(inner, depth + 1);
}

function readCall(block: OpaquePart): Pick<HostedCall, 'name' | 'query'> {
  const fields = fieldsOf(block);
  const given = fields.input ?? fields.action ?? fields.arguments ?? fields.args;
  const input = typeof given === 'string' ? (parseJson(given) ?? given) : given;
  const said = QUERY_FIELDS.flatMap((name) => asStrings(asObject(input ?? fields)[name]));
  const kind = fields.webSearchQueries
    ? 'google_search'
    : (lookUp(NAMES, block.kind) ?? asString(fields.toolType ?? fields.type) ?? block.kind);
  return {
    name: asString(fields.name) ?? kind.toLowerCase().replace(/_call$/, ''),
    query: [...new Set(said)].join('\n') || (input === undefined ? '' : jsonText(input)),
  };
}

function readResults(blocks: OpaquePart[]): Pick<HostedCall, 'sources' | 'output'> {
  const objects = blocks.flatMap((block) => {
    const { input: _, arguments: __, args: ___, action, ...rest } = fieldsOf(block);
    return [...objectsIn({ ...rest, sources: asObject(action).sources ?? rest.sources })];
  });
  const sources = objects.flatMap(({ url, uri, sourceUri, filename, fileSearchStore, title }) => {
    const address = asString(url ?? uri ?? sourceUri ?? filename ?? (fileSearchStore && title));
    return address ? [[address, { url: address, title: asString(title) }] as const] : [];
  });
  const output = sources.length
    ? []
    : objects.flatMap((fields) => OUTPUT_FIELDS.flatMap((name) => asString(fields[name]) ?? []));
  return { sources: [...new Map(sources).values()], output: output.join('\n') };
}

const idOf = (block: OpaquePart) => {
  const { tool_use_id, call_id, id } = fieldsOf(block);
  return asString(tool_use_id) ?? asString(call_id) ?? asString(id);
};

/** Each hosted call under its first block. A result's block is under null, since it is shown with its call. */
export function hostedCalls(parts: Part[]): Map<Part, HostedCall | null> {
  const found = new Map<Part, HostedCall | null>();
  const byId = new Map<string | undefined, HostedCall>();
  for (const block of parts.filter((part) => part.type === 'opaque')) {
    const call = RESULT.test(block.kind) ? (byId.get(idOf(block)) ?? byId.get(undefined)) : undefined;
    if (call?.blocks.length === 1) {
      Object.assign(call, readResults([...call.blocks, block])).blocks.push(block);
      found.set(block, null);
    } else if (CALL.test(block.kind)) {
      const made = { ...readCall(block), ...readResults([block]), blocks: [block] };
      found.set(block, made);
      byId.set(idOf(block), made).set(undefined, made);
    }
  }
  return found;
}

/** A reply's parts as people see them, with any grounding before the answer that rests on it. */
export function shownParts({ parts, grounding }: Reply): Part[] {
  const answer = parts.findIndex(({ type }) => type !== 'reasoning');
  return grounding ? parts.toSpliced(answer < 0 ? parts.length : answer, 0, grounding) : parts;
}
