/** Reads a call, and masks the secrets that show only once it is read. */
import type { Config } from '../config/schema.js';
import type { Exchange } from '../record/exchange.js';
import { GrowingJson } from '../record/growing-json.js';
import { type Reading, readExchange } from '../record/read-exchange.js';
import { echoesOf, maskEchoes, maskInHead, maskSplitEchoes } from '../record/redact.js';
import { isMasked, type SecretField, secretFields, secretFieldsInText } from '../record/secret-fields.js';
import { knownSecretsIn } from './known-secrets.js';

export const NO_BYTES = Buffer.alloc(0);
/** Replies of these formats may mint a credential, or repeat the request's tools. */
const MAY_GIVE_SECRETS = /^(other|realtime|openai-responses|gemini-interactions)$/;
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
  ]
    .filter((field) => !isMasked(field))
    .map(({ value }) => value);
  const head = JSON.stringify([observed.path, observed.request.headers, observed.response.headers]);
  const found = [...knownSecretsIn(config, [request, response, head, reading.pieces.join('')]), ...echoesOf(values)];
  if (found.length || values.length) {
    // The pieces must be found before the whole ones are overwritten.
    maskSplitEchoes(response, reading.pieces, [...secrets, ...found]);
    for (const body of [request, response]) {
      maskEchoes(body, found);
      for (const value of values) maskShortValue(body, value);
    }
    exchange.observed = maskInHead(observed, found);
  } else if (!maskSplitEchoes(response, reading.pieces, secrets)) return reading;
  return { ...readSafely(exchange, raw), masked: true };
}

/** One too short to be looked for everywhere is masked only where it is a whole value. */
function maskShortValue(body: Buffer, value: string): void {
  const [quoted, inForm] = [JSON.stringify(value), `=${value}`];
  for (const [text, closing] of [
    [quoted, 1] as const,
    ...(/^[\w.%-]+=/.test(body.toString('latin1', 0, 100)) ? [[inForm, 0] as const] : []),
  ])
    for (let at = body.indexOf(text); at >= 0; at = body.indexOf(text, at + 1))
      body.fill('*', at + 1, at + Buffer.byteLength(text) - closing);
}

function readSafely(exchange: Exchange, raw: boolean, parse?: (body: Buffer) => unknown): Reading {
  try {
    if (!raw) return readExchange(exchange, parse);
  } catch {
    // A fault in a parser must not cost the bytes: `tapline reindex` can read them later.
  }
  return readExchange({ ...exchange, request: NO_BYTES, response: NO_BYTES });
}
