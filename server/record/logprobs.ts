/** Log probabilities spell a text again, as tokens, bytes and alternatives, so they can give a secret away. */
import { asObject, asString, parseJson } from '../support/json.js';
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
  if (!value || typeof value !== 'object') return asString(value) ?? '';
  const { token, decoded_token, tokens, content, refusal, chosenCandidates } = asObject(value);
  // vLLM gives a place in the prompt as a map of token ids, whose first is the prompt's own.
  return chosenTokens(
    token ?? decoded_token ?? tokens ?? content ?? refusal ?? chosenCandidates ?? Object.values(value)[0],
  );
}

/** The text of the chosen tokens. It may be one that the reply has nowhere else, such as the prompt. */
export function spelledByLogprobs(body: Buffer): string {
  // An object would sort names that are numbers.
  const read = (json: string) => parseJson(json.replace(/"(?=\d+"\s*:)/g, '"id'));
  return Array.from(fieldsIn(body), ([start, end]) => chosenTokens(read(body.toString('utf8', start, end)))).join('');
}
