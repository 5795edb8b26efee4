/** What the gateway needs of the log. These run on a reader thread. */
import type { Prompt } from '../formats/model.js';
import { contentType } from '../record/exchange.js';
import { answerKey } from '../record/threading.js';
import type { Log } from '../store/log.js';
import { rebuildHistory } from '../store/rebuild-history.js';
import { Changes } from '../translate/changes.js';

export interface CachedAnswer {
  id: string;
  type: string;
  body: Uint8Array;
}

/** The answer that the same key holder got to the same request, if it is no older than `maxAgeMs`. */
export function cachedAnswer(
  log: Log,
  path: string,
  request: Buffer,
  keyId: string | undefined,
  maxAgeMs: number,
): CachedAnswer | undefined {
  const found = log.withKey(answerKey(path, request, keyId));
  const call = found && log.find(found.id);
  if (
    !call?.request.equals(request) ||
    call.observed.response.truncated ||
    Date.now() - call.observed.startedAt > maxAgeMs
  )
    return undefined;
  return { id: call.summary.id, type: contentType(call.observed.response), body: call.response };
}

/** A key holder may point only at calls made with that key. */
export function withHistory(log: Log, prompt: Prompt, keyId: string | undefined): Prompt {
  rebuildHistory(log, prompt, new Changes(), undefined, (holder) => keyId === undefined || holder.key_id === keyId);
  return prompt;
}
