import { asList, asObject, asString, isObject, type JsonObject, jsonText } from '../support/json.js';
import type { CallError } from './model.js';

/** Reads the error of a body that is known to hold one, in any provider's shape. */
export function readError(body: unknown, fallbackType = 'provider_error'): CallError {
  const outer = asObject(asList(body)[0]);
  const inner = isObject(outer.error) ? outer.error : outer;
  const type = [inner.type, inner.status, inner.code, inner.__type]
    .map(asString)
    .find((name) => name && name !== 'error');
  const message = inner.message ?? inner.Message ?? asString(outer.error) ?? inner.detail ?? body;
  return { type: type ?? fallbackType, message: jsonText(message).trim().slice(0, 2000) };
}

/** Whether one event of a stream, or a reply sent with status 200, reports a failure. */
export function isErrorEvent(data: JsonObject, eventName: string | undefined): boolean {
  if (data.type === 'error' || data.object === 'error' || eventName === 'error' || eventName?.endsWith('Exception'))
    return true;
  return asString(data.error) !== undefined || Object.values(asObject(data.error)).some(Boolean);
}
