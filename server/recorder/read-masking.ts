/** Reads a call, and masks the secrets that show only once it is read. */
import type { Config } from '../config/schema.js';
import type { Exchange } from '../record/exchange.js';
import { GrowingJson } from '../record/growing-json.js';
import { hasLogprobs, maskLogprobs, spelledByLogprobs } from '../record/logprobs.js';
import { type Reading, readExchange } from '../record/read-exchange.js';
import { echoesOf, maskEchoes, maskInHead, maskSplitEchoes } from '../record/redact.js';
import { isMasked, type SecretField, secretFields, secretFieldsInText } from '../record/secret-fields.js';
import { knownSecretsIn } from './known-secrets.js';

export const NO_BYTES = Buffer.alloc(0);
/** Replies of these formats may mint a credential, or repeat the request's tools. */
export const MAY_GIVE_SECRETS = /^(other|realtime|openai-responses|gemini-interactions)$/;
/** A longer one is a file. */
const LONGEST_SCANNED = 8 * 1024 * 1024;

const requests = new GrowingJson();

export interface MaskedReading extends Reading {
  /** The exchange was changed in place. */
  masked?: boolean;
}

/** `secrets` are those of the call's own headers, which have been masked wherever they stood whole. */
export function readMasking(exchange: Exchange, config: Config, secrets: string[] = [], raw = false): MaskedReading {
  const { observed, request, response } = exchange;
  let fields: SecretField[] | undefined;
  const reading = readSafely(exchange, raw, (body) => {
    const parsed = requests.parse(body);
    if (parsed !== undefined) fields = secretFields(parsed);
    return parsed;
  });
  const inText = (body: Buffer) => (body.length < LONGEST_SCANNED ? secretFieldsInText(body.toString()) : []);
  const values = [
    ...(fields ?? inText(request)),
    ...(MAY_GIVE_SECRETS.test(reading.format.name) ? inText(response) : []),
  ].filter((field) => !isMasked(field));
  const head = JSON.stringify([observed.path, observed.request.headers, observed.response.headers]);
  const found = [
    ...knownSecretsIn(config, [request, response, head, reading.pieces.join('')]),
    ...echoesOf(values.flatMap(({ value, certain }) => (certain ? [value] : []))),
  ];
  const isSpelled = hasLogprobs(response) && maySpellSecret(exchange, config, [...secrets, ...found]);
  if (isSpelled) maskLogprobs(response);
  if (found.length || values.length || isSpelled) {
    // The pieces must be found before the whole ones are overwritten.
    maskSplitEchoes(response, reading.pieces, [...secrets, ...found]);
    for (const body of [request, response]) {
      maskEchoes(body, found);
      for (const field of values) maskField(body, field);
    }
    exchange.observed = maskInHead(observed, found);
  } else if (!maskSplitEchoes(response, reading.pieces, secrets)) return reading;
  return { ...readSafely(exchange, raw), masked: true };
}

/** Tokens that are cut short or out of order cannot be read, so a secret in the prompt is reason enough. */
function maySpellSecret({ request, response }: Exchange, config: Config, secrets: string[]): boolean {
  const spelled = spelledByLogprobs(response);
  // The call's own credentials are asterisks by now.
  const maskedLengths = new Set(
    request
      .toString('latin1')
      .match(/\*+/g)
      ?.map(({ length }) => length),
  );
  return (
    knownSecretsIn(config, [request, spelled]).length > 0 ||
    secrets.some((secret) => spelled.includes(secret) || maskedLengths.has(secret.length))
  );
}

/** Masks a value only after its own name, in JSON or in a query. */
function maskField(body: Buffer, { at: place, value }: SecretField): void {
  const name = place.replace(/^.*[.?]/s, '');
  const written = JSON.stringify(value).slice(1, -1);
  const length = Buffer.byteLength(written);
  for (let at = body.indexOf(written); at >= 0; at = body.indexOf(written, at + length)) {
    const before = body.toString('utf8', Math.max(0, at - name.length - 20), at);
    if (before.replace(/"\s*:\s*"$/, '=').endsWith(`${name}=`)) body.fill('*', at, at + length);
  }
}

export function readSafely(exchange: Exchange, raw: boolean, parse?: (body: Buffer) => unknown): Reading {
  try {
    if (!raw) return readExchange(exchange, parse);
  } catch {
    // A fault in a parser must not cost the bytes: `tapline reindex` can read them later.
  }
  return readExchange({ ...exchange, request: NO_BYTES, response: NO_BYTES });
}
