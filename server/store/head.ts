import type { Observed } from '../record/exchange.js';
import type { Seal } from '../record/lost-reasoning.js';
import type { Summary } from '../record/types.js';
import { Damage } from './damage.js';
import { deflate, inflate } from './packing.js';

/** All that is stored of a call but its bytes. */
export interface Head {
  observed: Observed;
  summary: Summary;
  /** The reasoning that the next call of a tool loop should hand back. */
  seals?: Seal[];
}

/** A preset dictionary of what most heads hold, which halves them. It is part of the stored format, and never changes. */
const USUAL = Buffer.from(
  '"x-stainless-retry-count":"0","x-stainless-lang":"x-stainless-package-version":"x-stainless-os":"x-stainless-arch":"x-stainless-runtime-version":"user-agent":"' +
    'accept-encoding":"gzip, deflate","anthropic-ratelimit-tokens-remaining":"x-ratelimit-limit-requests":"x-request-id":"transfer-encoding":"chunked","text/event-stream"' +
    '{"observed":{"id":"","startedAt":1,"provider":"anthropic","method":"POST","path":"/v1/messages","status":200,"request":{"headers":{"host":"localhost:4747",' +
    '"authorization":"Bearer [redacted]","content-type":"application/json","content-length":""}},"response":{"headers":{"date":" GMT","connection":"keep-alive"}},' +
    '"firstByteMs":,"totalMs":,"ending":"complete"},"summary":{"v":1,"id":"","started_at":"20","provider":"openai","format":"openai-chat","model":"","requested_model":"",' +
    '"method":"POST","path":"/v1/chat/completions","status":200,"stream":true,"outcome":"ok","error":null,"timing":{"first_byte_ms":,"first_token_ms":,"reasoning_ms":null,' +
    '"total_ms":},"reasoning_config":null,"finish_reason":"stop","usage":{"input_tokens":,"cache_read_tokens":null,"cache_write_tokens":null,"cache_write_1h_tokens":null,' +
    '"output_tokens":,"reasoning_tokens":null,"source":"reported"},"cost":{"total_usd":0.00,"source":"catalog","approximate":false,"notes":[],"price":"genai-prices: ",' +
    '"breakdown":[{"kind":"input","label":"fresh input","quantity":,"rate":,"usd":0.00},{"kind":"cache_read","label":"cache reads","quantity":},{"kind":"output",' +
    '"label":"answer","quantity":}],"cache_saving_usd":0},"labels":{"user":null,"session":null,"properties":{}},"conversation_id":"","previous_id":null,"linked_by":null,' +
    '"retry_of":null,"seen_turns":0,"run":null,"agent":null,"parent_agent":null,"cache_miss":null,"lost_reasoning":null,"replay":null,"gateway":null,"key_id":null,' +
    '"preview":{"input":"","output":""},"tools_called":[],"has_reasoning":false,"has_media":false}}',
);

/** A call's marks are kept apart, since they change and its head does not. */
export const packHead = (head: Head): Buffer =>
  deflate(
    Buffer.from(JSON.stringify({ ...head, summary: { ...head.summary, starred: undefined, note: undefined } })),
    USUAL,
  );

export function unpackHead(bytes: Buffer): Head {
  try {
    return completed(JSON.parse(inflate(bytes, USUAL).toString()));
  } catch {
    throw new Damage('its summary cannot be read');
  }
}

function completed(head: Head): Head {
  // Heads from before these fields lack them.
  head.summary.base_url ??= null;
  head.summary.advice ??= null;
  head.summary.parser_version ??= 1;
  head.summary.units ??= null;
  head.summary.job ??= null;
  head.summary.quota ??= null;
  if (head.summary.cost) head.summary.cost.paid_by ??= 'api';
  return head;
}
