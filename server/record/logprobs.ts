/** Log probabilities spell a text again, as tokens, bytes and alternatives, so they can give a secret away. */
import { asCount, asText, isObject, parseJson } from '../support/json.js';
import { JsonProgress } from '../support/json-progress.js';

const FIELD = /"(?:prompt_)?logprobs(?:Result)?"\s*:\s*(?=[[{])/g;
const TOKEN = /"(decoded_)?tokens?"\s*:\s*["[]/;

/** Where each field's value starts and ends. */
function* fieldsIn(body: Buffer): Generator<[start: number, end: number]> {
  if (!body.includes('logprobs') || !(body.includes('token"') || body.includes('"tokens"'))) return;
  const text = body.toString('latin1');
  let end = 0;
  for (const { index, 0: name } of text.matchAll(FIELD)) {
    if (index < end) continue;
    const start = index + name.length;
    const progress = new JsonProgress();
    for (end = start; end < text.length && !progress.closed; end++) progress.push(text.charAt(end));
    // A tool's schema may have a field of this name too.
    if (TOKEN.test(text.slice(start, end))) yield [start, end];
  }
}

/** Each field is overwritten in place, and padded with spaces. */
export function maskLogprobs(body: Buffer): void {
  for (const [start, end] of fieldsIn(body)) {
    const empty = body.toString('latin1', start, start + 1) === '[' ? '[]' : 'null';
    body.fill(' ', start, end).write(empty, start);
  }
}

function chosenTokens(value: unknown): string {
  if (Array.isArray(value)) return value.map(chosenTokens).join('');
  if (!isObject(value)) return asText(value);
  const { token, bytes, decoded_token, tokens, content, refusal, chosenCandidates } = value;
  // The token itself may be given only as an id.
  if (Array.isArray(bytes) && bytes.length) return Buffer.from(bytes.map((byte) => asCount(byte) ?? 0)).toString();
  const chosen = [token, decoded_token, tokens, content, refusal, chosenCandidates].filter(Boolean);
  // vLLM gives a place in the prompt as a map of token ids, whose first is the prompt's own.
  return chosenTokens(chosen.length ? chosen : Object.values(value)[0]);
}

/** The text of the chosen tokens, a line for each choice. The reply may have it nowhere else, as with a prompt's. */
export function spelledByLogprobs(body: Buffer): string {
  const choices = new Map<string | undefined, string>();
  let last = 0;
  for (const [start, end] of fieldsIn(body)) {
    // A stream's choices take turns.
    const choice = body
      .toString('latin1', last, start)
      .match(/(?<="index": ?)\d+/g)
      ?.at(-1);
    // An object would sort names that are numbers.
    const value = parseJson(body.toString('utf8', start, end).replace(/"(?=\d+"\s*:)/g, '"id'));
    choices.set(choice, (choices.get(choice) ?? '') + chosenTokens(value));
    last = end;
  }
  return [...choices.values()].join('\n');
}

export const hasLogprobs = (body: Buffer): boolean => !fieldsIn(body).next().done;
