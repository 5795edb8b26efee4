import { hash } from 'node:crypto';
import type { Part, ToolCallPart, ToolResultPart, Turn } from '../formats/model.js';
import { partsOfType } from '../formats/parts.js';
import { placeOf } from './fit-parts.js';
import type { Job } from './job.js';

/** Gives every call one result, in the calls' order, at the head of the turn after it. Ids are made valid and unique. */
export function pairTools(job: Job, turns: Turn[]): Turn[] {
  const results = matchResults(turns);
  const placed = new Set<Part>(results.values());
  const nextId = idMaker(job, turns);
  return turns.flatMap(({ role, parts }): Turn[] => {
    const rest = parts.flatMap((part) =>
      part.type !== 'tool_result' ? [part] : placed.has(part) ? [] : asText(job, part),
    );
    const answers = partsOfType(parts, 'tool_call').map((call) => {
      const result = results.get(call) ?? missingResult(job, call);
      call.id = nextId(call);
      return { ...result, id: call.id, name: call.name };
    });
    return [
      { role, parts: rest },
      ...(answers.length
        ? [
            {
              role: 'user' as const,
              parts: [
                ...answers.map((answer) => withoutMedia(job, answer)),
                ...answers.flatMap((answer) => hoisted(job, answer)),
              ],
            },
          ]
        : []),
    ];
  });
}

/** Whether the vendor would take its own calls and results as they stand. */
export function arePaired({ rules, format, target }: Job, turns: Turn[]): boolean {
  const parts = turns.flatMap((turn) => turn.parts);
  const calls = partsOfType(parts, 'tool_call');
  const results = matchResults(turns);
  const placed = new Set(results.values());
  const ids = calls.flatMap(({ id }) => id || []);
  // On Vertex such results are written again, without their ids.
  if (format === 'gemini' && target.provider.kind === 'vertex' && ids.length) return false;
  return (
    results.size === calls.length &&
    partsOfType(parts, 'tool_result').every((result) => placed.has(result) || !result.id) &&
    ids.every((id) => rules.toolIds.test(id)) &&
    (format !== 'anthropic' || new Set(ids).size === ids.length)
  );
}

/** By id, or where a format has none, by name and then by order. */
export function matchResults(turns: Turn[]): Map<ToolCallPart, ToolResultPart> {
  const results = new Map<ToolCallPart, ToolResultPart>();
  // Stacks, so that the newest turn's first call is on top.
  const waiting = new Map<string, ToolCallPart[]>();
  function take(key: string): ToolCallPart | undefined {
    const calls = waiting.get(key) ?? [];
    for (let call = calls.pop(); call; call = calls.pop()) if (!results.has(call)) return call;
    return undefined;
  }
  for (const { parts } of turns) {
    for (const call of partsOfType(parts, 'tool_call').reverse())
      for (const key of [`any ${call.name}`, 'any', ...(call.id ? [`id ${call.id}`] : [`loose ${call.name}`, 'loose'])])
        if (!waiting.get(key)?.push(call)) waiting.set(key, [call]);
    for (const result of partsOfType(parts, 'tool_result')) {
      const kind = result.id ? 'loose' : 'any';
      const call = take(`id ${result.id}`) ?? take(`${kind} ${result.name}`) ?? take(kind);
      if (call) results.set(call, result);
    }
  }
  return results;
}

/** New ids derive from the old ones, so a growing history is translated the same way each time and stays cached. */
function idMaker({ rules, changes, target }: Job, turns: Turn[]): (call: ToolCallPart) => string {
  const reserved = new Set(turns.flatMap(({ parts }) => partsOfType(parts, 'tool_call').map(({ id }) => id)));
  const given = new Set<string>();
  return (call) => {
    let { id } = call;
    if (!call.native && (!rules.toolIds.test(id) || (id && given.has(id)))) {
      for (let salt = given.size; reserved.has(id) || given.has(id); salt++)
        id = hash('sha1', `${call.id} ${salt}`).slice(0, 9);
      changes.mapped(
        `${placeOf(call)}.id`,
        call.id,
        id,
        `${target.model} needs each tool call to have an id of its own, in its own form.`,
      );
    }
    given.add(id);
    return id;
  };
}

function missingResult({ changes, rules }: Job, call: ToolCallPart): ToolResultPart {
  changes.added(placeOf(call), 'a result', 'Every tool call needs a result, and this one had none.');
  return {
    type: 'tool_result',
    id: call.id,
    content: [{ type: 'text', text: 'No result was recorded.' }],
    is_error: rules.errorResults,
  };
}

function asText({ changes }: Job, result: ToolResultPart): Part[] {
  changes.mapped(
    placeOf(result),
    'tool result',
    'text',
    'No call in the history matches this result, so it is sent as text.',
  );
  return [{ type: 'text', text: `Result of the tool ${result.name ?? result.id}:` }, ...result.content];
}

const movesOut = ({ rules }: Job, part: Part) => part.type === 'media' && !rules.mediaInResults;

function withoutMedia(job: Job, result: ToolResultPart): ToolResultPart {
  const content = result.content.filter((part) => !movesOut(job, part));
  return {
    ...result,
    content:
      content.length || !result.content.length ? content : [{ type: 'text', text: 'The result is attached below.' }],
  };
}

function hoisted(job: Job, result: ToolResultPart): Part[] {
  const media = result.content.filter((part) => movesOut(job, part));
  if (media.length)
    job.changes.mapped(
      placeOf(result),
      'media in a tool result',
      'user message',
      `${job.target.model} takes only text in a tool result, so the media follows it.`,
    );
  return media;
}
