import { decompress } from '../record/decompress.js';
import type { Exchange } from '../record/exchange.js';
import { maskEchoes, redact } from '../record/redact.js';
import { asBuffer } from '../support/worker-calls.js';
import type { Batch, BatchItem } from './batch.js';
import { learnSecrets } from './known-secrets.js';

/** A call as it may be stored: decompressed, with its credentials masked. */
export interface CleanCall extends Omit<Exchange, 'request'> {
  request: Buffer | undefined;
  secrets: string[];
  raw?: boolean;
}

/** A few small bodies can expand to a great deal. */
const EXPANDED_BYTES = 16 * 1024 * 1024;

/** The calls of a batch, in groups that fit in memory. */
export async function* unpackBatch({ items, bytes }: Batch): AsyncGenerator<CleanCall[]> {
  const all = asBuffer(bytes);
  let at = 0;
  const take = (length: number) => {
    at += length;
    return all.subarray(at - length, at);
  };
  const cleaned: CleanCall[] = [];
  let expanded = 0;
  for (const item of JSON.parse(items) as BatchItem[]) {
    learnSecrets(item.observed.request.headers);
    const { observed, secrets } = redact(item.observed);
    const request =
      item.requestBytes === null ? undefined : await decompress(observed.request, take(item.requestBytes));
    const response = await decompress(observed.response, take(item.responseBytes), item.arrivals);
    if (request) maskEchoes(request.body, secrets);
    maskEchoes(response.body, secrets);
    cleaned.push({
      observed: { ...observed, request: request?.side ?? observed.request, response: response.side },
      request: request?.body,
      response: response.body,
      arrivals: response.arrivals,
      secrets,
      raw: item.raw,
    });
    expanded += (request?.body.length ?? 0) + response.body.length;
    if (expanded < EXPANDED_BYTES) continue;
    expanded = 0;
    yield cleaned.splice(0);
  }
  if (cleaned.length) yield cleaned;
}
