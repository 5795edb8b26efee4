/** One try at one provider. */
import { buffer } from 'node:stream/consumers';
import { kindOfError, waitIn, withoutQuotes } from '../formats/error-kinds.js';
import { readError } from '../formats/errors.js';
import type { OutputFormat } from '../formats/model.js';
import { type OwnCall, type OwnResponse, retryAfterMs } from '../proxy/own-call.js';
import { overwriteEchoes } from '../record/redact.js';
import { describeError } from '../support/errors.js';
import { asList, asObject, isObject, parseJson } from '../support/json.js';
import type { Caller } from './caller.js';
import { Conversion, type Converting } from './conversion.js';
import { type Failure, inCallersWords } from './error-words.js';
import { repairJson } from './repair-json.js';
import type { Sent } from './send.js';

/** A stream's head is held until the model speaks, so that an early failure can still fall back; but not for ever. */
const HOLD_MS = 9000;
/** What SDKs and agents read from a provider's head. */
const PASSED_ON = /^(retry-after(-ms)?|x-should-retry|(x-)?request-id|x-ratelimit-.*|anthropic-ratelimit-.*)$/;

export interface Attempt extends Converting {
  /** The provider's key, which an error message may repeat. */
  secrets: string[];
  /** The JSON that the caller asked for. */
  json?: OutputFormat;
}

/** Answers the caller, or says why not. A failure after the first byte is the caller's to handle, and is returned too. */
export const relayAttempt = (call: OwnCall, attempt: Attempt, caller: Caller): Promise<Failure | Conversion> =>
  relay({ call, secrets: attempt.secrets }, attempt.made.own, caller, (response) => convert(response, attempt, caller));

/** Hands a successful response to `pass`. With `isOwn`, an error is in the caller's own shape already. */
export async function relay<Passed>(
  { call, secrets }: Sent,
  isOwn: boolean,
  caller: Caller,
  pass: (response: OwnResponse) => Promise<Passed>,
): Promise<Failure | Passed> {
  caller.left.addEventListener('abort', call.stop);
  try {
    const response = await call.response;
    return response.status >= 300 ? await refusal(response, secrets, isOwn) : await pass(response);
  } catch (error) {
    return { kind: 'server', status: 502, error: { type: 'provider_unreachable', message: describeError(error) } };
  } finally {
    caller.left.removeEventListener('abort', call.stop);
    call.stop();
  }
}

export const passedOn = (headers: OwnResponse['headers']) =>
  Object.fromEntries(
    Object.entries(headers).flatMap(([name, value]) => (PASSED_ON.test(name) ? [[name, `${value}`]] : [])),
  );

async function refusal(
  { status: given, headers, body }: OwnResponse,
  secrets: string[],
  isOwn: boolean,
): Promise<Failure> {
  const bytes = await buffer(body);
  overwriteEchoes(bytes, secrets);
  const text = bytes.toString();
  const json = parseJson(text);
  const status = given < 400 ? 502 : given;
  const error = readError(json ?? (text.trim() || `HTTP ${given}`));
  // The rest of a body may quote the request, and so hold any words.
  const { code, details, metadata } = asObject(asObject(asList(json)[0]).error);
  const said = [
    error.type,
    withoutQuotes(error.message),
    headers['x-amzn-errortype'],
    JSON.stringify([code, details, asObject(metadata).raw]),
  ].join(' ');
  return {
    kind: kindOfError(said, status),
    status,
    error,
    waitMs: retryAfterMs(headers) ?? waitIn(said),
    asItCame: isOwn && status === given && isObject(json) ? { body: bytes, headers: passedOn(headers) } : undefined,
  };
}

async function convert(
  { headers, body }: OwnResponse,
  attempt: Attempt,
  caller: Caller,
): Promise<Failure | Conversion> {
  const { stream, verbatim, surface } = attempt;
  const conversion = new Conversion(attempt, String(headers['content-type'] ?? ''));
  const held: Buffer[] = [];
  function answer(): Buffer {
    caller.begin(200, stream ? caller.streamType : 'application/json', verbatim ? passedOn(headers) : {});
    caller.answered = true;
    caller.keepAlive = verbatim ? undefined : () => conversion.keepAlive();
    return Buffer.concat(held.splice(0));
  }
  const timer = stream && verbatim ? setTimeout(() => caller.write(answer()), HOLD_MS) : undefined;
  let broken: string | undefined;
  try {
    for await (const bytes of body) {
      overwriteEchoes(bytes, attempt.secrets);
      const converted = conversion.push(bytes);
      held.push(verbatim ? bytes : Buffer.from(converted));
      if (stream && (caller.answered || (conversion.begun && !conversion.error))) await caller.write(answer());
    }
  } catch (error) {
    broken = describeError(error);
  }
  clearTimeout(timer);
  const wasTold = conversion.error !== undefined;
  const rest = conversion.end(broken);
  const { error } = conversion;
  if (!error) {
    held.push(Buffer.from(verbatim ? '' : rest));
    const repaired = !stream && attempt.json && repairJson(Buffer.concat(held), attempt.json);
    if (repaired) caller.headers['x-tapline-repaired'] = 'json';
    const bytes = answer();
    caller.end(repaired || bytes);
    return conversion;
  }
  const said = `${error.type} ${withoutQuotes(error.message)}`;
  const kind = kindOfError(said);
  const failure: Failure = { kind, status: kind === 'invalid' ? 400 : 502, error, waitMs: waitIn(said) };
  if (!caller.answered) return failure;
  const words = inCallersWords(surface.format.name, failure);
  const last = conversion.fail(words.error, words.status);
  caller.end(Buffer.concat([answer(), Buffer.from(!verbatim ? rest + last : wasTold ? '' : `\n\n${last}`)]));
  return failure;
}
