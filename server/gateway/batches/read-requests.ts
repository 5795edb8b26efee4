/** What a client sends to make a file or a batch. */
import type { IncomingMessage } from 'node:http';
import { parsePolicy } from '../../config/policy.js';
import { echoesOf, isSecretName } from '../../record/redact.js';
import { UserError } from '../../support/errors.js';
import { asAmount, asObject, asString, asText, isObject, parseJson } from '../../support/json.js';
import { readLimited } from '../../support/read-limited.js';
import { parseDuration } from '../../support/units.js';
import type { Arrival } from '../gateway.js';
import { type Batch, KEPT_S, type Maker, newId, nowS, type StoredBatch } from './objects.js';
import { withoutPrefix } from './paths.js';

const MOST_FILE_BYTES = 50e6;
/** OpenAI's. Only calls to models may be batched: another route's reply could hold a secret, and results are stored. */
const ENDPOINTS =
  '/chat/completions /responses /embeddings /completions /moderations /images/generations /images/edits /videos'.split(
    ' ',
  );
/** Labels, and the headers that steer a gateway call. */
const CARRIED = /^(x-tapline-|helicone-|x-claude-code-|(session[_-]id|traceparent|cache-control)$)/;

const tooLarge = () => new UserError('A file may be up to 50 MB.', 'too_large', 413);

export async function readUpload(request: IncomingMessage): Promise<{ file: File; keptS: number }> {
  const bytes = await readLimited(request).catch((error) => {
    throw error instanceof UserError ? tooLarge() : error;
  });
  const headers = { 'content-type': request.headers['content-type'] ?? '' };
  const form = await new Response(bytes as Uint8Array<ArrayBuffer>, { headers }).formData().catch(() => {
    throw new UserError('The body must be multipart/form-data, with the fields file and purpose.');
  });
  const file = form.get('file');
  if (!file || typeof file === 'string') throw new UserError('file is missing, or was sent with no filename.');
  if (form.get('purpose') !== 'batch')
    throw new UserError('purpose must be "batch": the gateway keeps no other files.');
  if (file.size > MOST_FILE_BYTES) throw tooLarge();
  if (file.name.length > 255) throw new UserError('A filename may have 255 characters.');
  const [anchor, seconds] = [form.get('expires_after[anchor]'), form.get('expires_after[seconds]')];
  return { file, keptS: readLifetime('expires_after', (anchor ?? seconds) && { anchor, seconds }) };
}

export async function readNewBatch(request: IncomingMessage, arrival: Arrival): Promise<StoredBatch> {
  const body = parseJson((await readLimited(request)).toString());
  if (!isObject(body)) throw new UserError('The body must be a JSON object.');
  const [input_file_id, endpoint] = [asString(body.input_file_id), asText(body.endpoint)];
  if (!input_file_id) throw new UserError('input_file_id is missing.');
  if (!ENDPOINTS.includes(withoutPrefix(endpoint)))
    throw new UserError("endpoint must be one of OpenAI's for batches, such as /v1/chat/completions or /v1/responses.");
  const completion_window = asText(body.completion_window ?? '24h');
  const windowMs = parseDuration(completion_window);
  if (!windowMs || windowMs > KEPT_S * 1000)
    throw new UserError('completion_window must be a time such as 30m, 24h or 7d, up to 30d.');
  const created_at = nowS();
  return {
    shown: {
      id: newId('batch_'),
      object: 'batch',
      status: 'validating',
      endpoint,
      input_file_id,
      completion_window,
      created_at,
      expires_at: created_at + Math.ceil(windowMs / 1000),
      metadata: readMetadata(body.metadata),
      request_counts: { total: 0, completed: 0, failed: 0 },
    },
    maker: readMaker(request, arrival),
    deadlineMs: Date.now() + windowMs,
    resultsKeptS: readLifetime('output_expires_after', body.output_expires_after),
  };
}

function readLifetime(field: string, value: unknown): number {
  if (value === undefined || value === null) return KEPT_S;
  const seconds = asAmount(asObject(value).seconds) ?? 0;
  if (asObject(value).anchor !== 'created_at' || seconds < 3600 || seconds > KEPT_S)
    throw new UserError(`${field} needs the anchor "created_at", and seconds from 3600 to ${KEPT_S}.`);
  return Math.round(seconds);
}

function readMetadata(value: unknown): Batch['metadata'] {
  if (value === undefined || value === null) return null;
  const pairs = Object.entries(asObject(value));
  const fits = pairs.every(([key, text]) => key.length <= 64 && typeof text === 'string' && text.length <= 512);
  if (!isObject(value) || pairs.length > 16 || !fits)
    throw new UserError('metadata may have 16 names of up to 64 characters, each with a string of up to 512.');
  return Object.fromEntries(pairs.map(([key, text]) => [key, asText(text)]));
}

/** This is stored, so it holds no credential, not even one that a label repeats. */
function readMaker(request: IncomingMessage, { keyId, run }: Arrival): Maker {
  const all = Object.entries(request.headers).map(([name, value]) => [name, String(value)] as const);
  const secrets = echoesOf(all.filter(([name]) => isSecretName(name)).map(([, value]) => value));
  const headers = Object.fromEntries(
    all.filter(
      ([name, value]) => CARRIED.test(name) && !isSecretName(name) && !secrets.some((secret) => value.includes(secret)),
    ),
  );
  // Refused once here, and not on every line.
  for (const policy of headers['helicone-ratelimit-policy']?.split(',') ?? []) parsePolicy(policy);
  return { keyId, headers, run: run && { id: run.id, maxCostUsd: run.maxCostUsd, routes: {} } };
}
