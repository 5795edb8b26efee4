import { hash } from 'node:crypto';
import { formatNamed } from '../formats/index.js';
import { maskLogprobs, spelledByLogprobs } from '../record/logprobs.js';
import { readTimedReply } from '../record/read-exchange.js';
import { maskEchoes, maskSplitEchoes } from '../record/redact.js';
import { keysIn, scrub } from '../record/scrub.js';
import { PREVIEW_LENGTH } from '../record/summarize.js';
import type { Head } from './head.js';
import { Log, type StoredCall } from './log.js';

/** The log as someone else may see it: whatever is read from it has well-known keys and tokens masked. */
export class ScrubbedLog extends Log {
  /** A digest of each key that has been masked, since one key may stand in many calls. */
  readonly masked = new Set<string>();

  /** For JSON that did not come from a call. */
  scrubbed<Value>(value: Value): Value {
    const text = JSON.stringify(value);
    return this.noted(keysIn(text)).length ? JSON.parse(scrub(text).text) : value;
  }

  protected override headOf(row: Parameters<Log['headOf']>[0]): Head {
    const head = super.headOf(row);
    // A preview may end in the start of a key, too short to be known for one.
    const previews = Object.entries(head.summary.preview).map(([side, text]) => [
      side,
      scrub(text.length < PREVIEW_LENGTH - 1 ? text : text.replace(/[\w.+/=-]+$/, '…')).text,
    ]);
    return this.scrubbed({ ...head, summary: { ...head.summary, preview: Object.fromEntries(previews) } });
  }

  override unpack(row: Parameters<Log['unpack']>[0]): StoredCall {
    const call = super.unpack(row);
    const piecesOf = () => readTimedReply(formatNamed(call.summary.format), call).pieces;
    const pieces = piecesOf();
    const spoken = this.noted(keysIn(pieces.join('')));
    if (this.noted(keysIn(spelledByLogprobs(call.response))).length) maskLogprobs(call.response);
    // Pieces must be found before the whole ones are overwritten.
    maskSplitEchoes(call.response, pieces, spoken);
    for (const body of [call.request, call.response])
      maskEchoes(body, [...spoken, ...this.noted(keysIn(body.toString()))]);
    const left = spoken.length ? piecesOf().join('') : '';
    if (!spoken.some((key) => left.includes(key))) return call;
    // Its events are encoded, as Bedrock's are, so the key cannot be overwritten where it stands.
    call.observed.response.truncated = true;
    return { ...call, response: Buffer.alloc(0), arrivals: [] };
  }

  private noted(keys: string[]): string[] {
    const distinct = [...new Set(keys)];
    for (const key of distinct) this.masked.add(hash('sha1', key.replace(/\\+[nr]|\\|\s/g, '')));
    return distinct;
  }
}
