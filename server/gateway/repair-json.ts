/** Takes the JSON that was asked for out of the prose or fence that a model put around it. */
import type { OutputFormat } from '../formats/model.js';
import { asObject, asObjects, asStrings, type JsonObject, parseJson } from '../support/json.js';
import { parseExactly, stringifyExactly } from '../support/long-numbers.js';

/** Each outermost run of brackets. A piece of one that is broken or unclosed is never taken for the whole. */
function* bracketed(text: string): Generator<string> {
  for (let at = 0, start = 0, depth = 0, inString = false; at < text.length; at++) {
    const sign = text[at];
    if (inString) {
      if (sign === '\\') at++;
      inString = sign !== '"';
    } else if (sign === '{' || sign === '[') start = depth++ ? start : at;
    else if (depth && sign === '"') inString = true;
    else if (depth && (sign === '}' || sign === ']') && !--depth) yield text.slice(start, at + 1);
  }
}

/** Of several, an answer follows its examples and is longer than they are. Where that does not settle it, none is chosen. */
function chosen(candidates: string[], required: string[]): string | undefined {
  const values = [...new Set(candidates)].filter((text) => parseJson(text) !== undefined);
  const fitting = values.filter((text) => required.every((name) => name in asObject(parseJson(text))));
  const pool = fitting.length ? fitting : values;
  const last = pool.at(-1);
  return pool.every((text) => text.length <= (last?.length ?? 0)) ? last : undefined;
}

/** Undefined when the text is JSON already, or it is not plain which JSON is meant. */
export function jsonIn(whole: string, { schema }: OutputFormat): string | undefined {
  if (parseJson(whole) !== undefined) return undefined;
  const text = whole.replace(/^\s*<think>.*?(<\/think>|$)/s, '');
  if (parseJson(text) !== undefined) return text.trim();
  const fenced = text
    .split(/^[ \t]*```+\w*[ \t\r]*$/m)
    .flatMap((block, index) => (index % 2 && parseJson(block) !== undefined ? [block.trim()] : []));
  // In prose, `[1]` is more often a footnote than a list, and `{}` is no answer.
  const opening = schema?.type === 'array' ? /^\[/ : schema ? /^\{\s*"/ : /^(\{\s*"|\[\s*[{"])/;
  return chosen(
    fenced.length ? fenced : [...bracketed(text)].filter((run) => opening.test(run)),
    asStrings(schema?.required),
  );
}

/** For each choice of a reply in any of the gateway's APIs, the objects that hold its text, and why it ended. */
function choicesOf(reply: JsonObject): { holders: JsonObject[]; finish: unknown }[] {
  const blocks = [...asObjects(reply.content), ...asObjects(reply.output).flatMap((item) => asObjects(item.content))];
  return [
    ...asObjects(reply.choices).map((choice) => ({ holders: asObjects(choice.message), finish: choice.finish_reason })),
    ...asObjects(reply.candidates).map(({ content, finishReason }) => ({
      holders: asObjects(asObject(content).parts).filter((part) => !part.thought),
      finish: finishReason,
    })),
    {
      holders: blocks.filter(({ type }) => type === 'text' || type === 'output_text'),
      finish: reply.stop_reason ?? reply.status,
    },
  ];
}

/** Undefined when nothing needs to change. */
export function repairJson(bytes: Buffer, format: OutputFormat): string | undefined {
  const reply = asObject(parseExactly(bytes.toString()));
  let changed = false;
  for (const { holders, finish } of choicesOf(reply)) {
    // A reply that was cut off may hold a whole example before its broken answer.
    if (!/^(stop|end_turn|stop_sequence|completed)$/i.test(String(finish ?? 'stop'))) continue;
    const places = holders.flatMap((holder) =>
      ['text', 'content'].flatMap((field) => (typeof holder[field] === 'string' ? [{ holder, field }] : [])),
    );
    const json = jsonIn(places.map(({ holder, field }) => holder[field]).join(''), format);
    if (json === undefined) continue;
    for (const [index, { holder, field }] of places.entries()) holder[field] = index ? '' : json;
    if (typeof reply.output_text === 'string') reply.output_text = json;
    changed = true;
  }
  return changed ? stringifyExactly(reply) : undefined;
}
