import { JsonProgress } from '../support/json-progress.js';

const FIELD = /"(?:prompt_)?logprobs(?:Result)?"\s*:\s*(?=[[{])/g;

/**
 * Log probabilities spell a text again, as tokens, bytes and alternatives, so a body that held a secret loses them.
 * Each is overwritten in place, and padded with spaces.
 */
export function maskLogprobs(body: Buffer): void {
  if (!body.includes('logprobs')) return;
  const text = body.toString('latin1');
  let end = 0;
  for (const { index, 0: name } of text.matchAll(FIELD)) {
    if (index < end) continue;
    const start = index + name.length;
    const progress = new JsonProgress();
    for (end = start; end < text.length && !progress.closed; end++) progress.push(text.charAt(end));
    // A tool's schema may have a field of this name too.
    if (/"(decoded_)?tokens?"\s*:\s*["[]/.test(text.slice(start, end)))
      body.fill(' ', start, end).write(text[start] === '[' ? '[]' : 'null', start);
  }
}
