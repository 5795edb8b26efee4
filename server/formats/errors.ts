import { asList, asObject, asString, isObject, type JsonObject, jsonText } from '../support/json.js';
import type { CallError } from './model.js';

const PAYLOADS = ['choices', 'candidates', 'content', 'output', 'data', 'results', 'text', 'delta'];

const isFailureCode = (code: unknown): boolean => Boolean(code) && !/^(0+|200|ok|success)$/i.test(String(code));

/** Reads the error of a body that is known to hold one, in any provider's shape. */
export function readError(body: unknown, fallbackType = 'provider_error'): CallError {
  const outer = asObject(asList(body)[0]);
  const inner = [outer.error, outer.base_resp, asList(outer.errors)[0], outer.Output].find(isObject) ?? outer;
  const type = [inner.type, inner.status, inner.code, inner.error_code, inner.__type]
    .map(asString)
    .find((name) => name && name !== 'error');
  const message =
    inner.message ??
    inner.Message ??
    inner.status_msg ??
    inner.error_msg ??
    inner.msg ??
    asString(outer.error) ??
    inner.detail ??
    body;
  return { type: type ?? fallbackType, message: jsonText(message).trim().slice(0, 2000) };
}

/** Whether one event of a stream, or a reply sent with status 200, reports a failure. */
export function isErrorEvent(data: JsonObject, eventName: string | undefined): boolean {
  if (data.type === 'error' || data.object === 'error' || eventName === 'error' || eventName?.endsWith('Exception'))
    return true;
  if (data.error) return asString(data.error) !== undefined || Object.values(asObject(data.error)).some(Boolean);
  if (data.base_resp) return isFailureCode(asObject(data.base_resp).status_code);
  // Many hosts wrap a failure in an envelope of their own, with no answer beside it.
  if (data.type || PAYLOADS.some((name) => asList(data[name]).length > 0)) return false;
  const says = data.message ?? data.msg ?? data.error_msg ?? data.detail ?? data.errors;
  const coded = [data.code, data.error_code, data.status_code, data.statusCode].some(isFailureCode);
  return data.success === false || data.status === 'error' || isObject(data.Output) || (coded && says !== undefined);
}
