/** One try at one provider. */
import { buffer } from 'node:stream/consumers';
import { readError } from '../formats/errors.js';
import type { CallError } from '../formats/model.js';
import { type OwnCall, type OwnResponse, retryAfterMs } from '../proxy/own-call.js';
import { maskEchoes } from '../record/redact.js';
import { describeError } from '../support/errors.js';
import { parseJson } from '../support/json.js';
import type { Caller } from './caller.js';
import { Conversion, type Converting } from './conversion.js';

/** A stream's head is held until the model speaks, so that an early failure can still fall back; but not for ever. */
const HOLD_MS = 15_000;

export interface Failure {
  status: number;
  error: CallError;
  waitMs?: number;
}

export interface Attempt extends Converting {
  /** The provider's key, which an error message may repeat. */
  secrets: string[];
}

/** Answers the caller, or says why not. A failure after the first byte is the caller's to handle, and is returned too. */
export async function relayAttempt(call: OwnCall, attempt: Attempt, caller: Caller): Promise<Failure | Conversion> {
  caller.left.addEventListener('abort', call.stop);
  try {
    const response = await call.response;
    return response.status >= 300 ? await refusal(response, attempt) : await convert(response, attempt, caller);
  } catch (error) {
    return { status: 502, error: { type: 'provider_unreachable', message: describeError(error) } };
  } finally {
    caller.left.removeEventListener('abort', call.stop);
    call.stop();
  }
}

async function refusal({ status, headers, body }: OwnResponse, { secrets }: Attempt): Promise<Failure> {
  const bytes = await buffer(body);
  maskEchoes(bytes, secrets);
  const text = bytes.toString();
  return {
    status: status < 400 ? 502 : status,
    error: readError(parseJson(text) ?? (text.trim() || `HTTP ${status}`)),
    waitMs: retryAfterMs(headers),
  };
}

const statusOf = ({ type }: CallError) =>
  /rate.?limit|resource_exhausted|throttl/i.test(type)
    ? 429
    : /invalid|validation|context_length/i.test(type)
      ? 400
      : 502;

async function convert(
  { headers, body }: OwnResponse,
  attempt: Attempt,
  caller: Caller,
): Promise<Failure | Conversion> {
  const { stream, verbatim, head } = attempt;
  const conversion = new Conversion(attempt, String(headers['content-type'] ?? ''));
  const type = stream && !head.jsonArray ? 'text/event-stream' : 'application/json';
  const held: Buffer[] = [];
  const release = () => {
    if (!caller.answered) caller.begin(200, type);
    return caller.write(Buffer.concat(held.splice(0)));
  };
  const timer = stream ? setTimeout(release, HOLD_MS) : undefined;
  let broken: CallError | undefined;
  try {
    for await (const bytes of body) {
      maskEchoes(bytes, attempt.secrets);
      const converted = conversion.push(bytes);
      held.push(verbatim ? bytes : Buffer.from(converted));
      if (stream && (caller.answered || (conversion.begun && !conversion.error))) await release();
    }
  } catch (error) {
    broken = { type: 'stream_cut', message: describeError(error) };
  }
  clearTimeout(timer);
  const told = conversion.error;
  const rest = conversion.end(broken);
  const { error } = conversion;
  const failure = error && { status: statusOf(error), error };
  if (failure && !caller.answered) return failure;
  const last = !verbatim ? rest : error && !told ? `\n\n${attempt.surface.writer.stream(head).fail(error)}` : '';
  if (!caller.answered) caller.begin(200, type);
  caller.end(Buffer.concat([...held, Buffer.from(last)]));
  return failure ?? conversion;
}
