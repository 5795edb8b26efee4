import { decompress } from '../record/decompress.js';
import type { Exchange } from '../record/exchange.js';
import { maskEchoes, redact } from '../record/redact.js';
import { asBuffer } from '../support/worker-calls.js';
import type { Batch, BatchItem } from './batch.js';

/** A call as it may be stored: decompressed, with its credentials masked. */
export interface CleanCall extends Omit<Exchange, 'request'> {
  request: Buffer | undefined;
  secrets: string[];
  raw?: boolean;
}

export async function unpackBatch({ items, bytes }: Batch): Promise<CleanCall[]> {
  const all = asBuffer(bytes);
  let at = 0;
  const take = (length: number) => {
    at += length;
    return all.subarray(at - length, at);
  };
  const cleaned: CleanCall[] = [];
  for (const item of JSON.parse(items) as BatchItem[]) {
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
  }
  return cleaned;
}
