/** A call as it crossed the wire, in the form that is saved and compared. */
import { isUtf8 } from 'node:buffer';
import { hash } from 'node:crypto';
import { FormFile, readForm } from '../formats/form.js';
import { isStreamType } from '../formats/framing/index.js';
import { decompress } from '../record/decompress.js';
import { contentType, type Exchange, headerValue, type Observed } from '../record/exchange.js';
import { isSecretName } from '../record/redact.js';
import { MAY_GIVE_SECRETS, readSafely } from '../recorder/read-masking.js';
import { parseJson } from '../support/json.js';
import { parseExactly, stringifyExactly } from '../support/long-numbers.js';
import { awsToSse, isAwsStream } from './aws-events.js';
import type { Masker } from './masker.js';
import type { SavedBody, SavedCall, SavedRequest } from './saved-call.js';

/** Those that change what a client does. The rest name the account, or differ on every call. */
const KEPT_HEADERS = [
  'content-type',
  'content-disposition',
  'location',
  'operation-location',
  'retry-after',
  'x-should-retry',
  'x-amzn-errortype',
  'x-goog-upload-status',
  'x-goog-upload-url',
  'x-ms-served-model',
];

export async function savedRequest(observed: Observed, sent: Buffer, masker: Masker): Promise<SavedRequest> {
  const { provider, method, path, request } = observed;
  const { body } = await decompress(request, sent);
  return {
    provider,
    method,
    path: masker.text(withoutKeys(path)),
    request: body.length ? requestValue(body, contentType(request), masker) : undefined,
  };
}

/** A key is left out, not masked: in playback it may be absent, or come in a header. */
function withoutKeys(address: string): string {
  const [route = '', query = ''] = address.split(/\?(.*)/s);
  const nameOf = (pair: string) => pair.split('=')[0] ?? '';
  const kept = query.split('&').filter((pair) => pair && !isSecretName(nameOf(pair)));
  kept.sort((a, b) => Number(nameOf(a) > nameOf(b)) - Number(nameOf(a) < nameOf(b)));
  return kept.length ? `${route}?${kept.join('&')}` : route;
}

/** An upload need only be recognised. */
const digest = (bytes: Buffer) => ({ bytes: bytes.length, sha256: hash('sha256', bytes) });

function requestValue(body: Buffer, type: string, masker: Masker): unknown {
  const masked = (json: string) => parseExactly(masker.fields(json));
  if (/^multipart\/form-data/i.test(type))
    return masked(
      JSON.stringify(readForm(body), (_, field: unknown) =>
        field instanceof FormFile ? { filename: field.name.replace(/^.*[\\/]/, ''), ...digest(field.bytes) } : field,
      ),
    );
  if (!isUtf8(body)) return digest(body);
  const value = parseExactly(body.toString());
  // Written again first, so that no client's way of escaping hides a key.
  return value === undefined ? masker.fields(body.toString()) : masked(stringifyExactly(value));
}

/** Undefined when the reply could not be read whole, and so could not be checked for keys. */
export async function savedCall(exchange: Exchange, masker: Masker): Promise<SavedCall | undefined> {
  const { observed } = exchange;
  const { side, body } = await decompress(observed.response, exchange.response);
  if (side.undecoded || side.truncated) return undefined;
  const request = await savedRequest(observed, exchange.request, masker);
  const asked = await decompress(observed.request, exchange.request);
  const { format, reply, pieces } = readSafely({ ...exchange, request: asked.body, response: body }, false);
  const type = contentType(side);
  const readable = isAwsStream(type) ? awsToSse(body) : body;
  const isText = isStreamType(type) || (isUtf8(readable) && !/^(audio|image|video)\//i.test(type));
  if (isText) masker.split(readable, pieces);
  const mask = (text: string) => (MAY_GIVE_SECRETS.test(format.name) ? masker.fields(text) : masker.text(text));
  const headers = KEPT_HEADERS.flatMap((name) => {
    const value = headerValue(side.headers, name);
    return value ? [[name, masker.text(/^https?:/.test(value) ? withoutKeys(value) : value)]] : [];
  });
  // Clients often hang up as soon as they have the last event.
  const isWhole = observed.ending === 'complete' || (observed.ending !== 'cut' && reply.ended);
  return {
    playback: 1,
    ...request,
    status: observed.status ?? 200,
    headers: Object.fromEntries(headers),
    ...(isText ? textBody(mask(readable.toString()), type) : { base64: body.toString('base64') }),
    ending: isWhole ? undefined : observed.ending === 'cut' ? 'cut' : 'aborted',
  };
}

const withoutStrings = (json: string) => json.replace(/\\./g, '').replace(/"[^"]*"|\s+/g, '');

function textBody(text: string, type: string): SavedBody {
  // By event, not as the network cut it, which differs each time.
  if (isStreamType(type)) return { stream: text.split(/event-?stream/i.test(type) ? /(?<=\n\r?\n)/ : /(?<=\n)/) };
  const json = /json/i.test(type) ? parseJson(text) : undefined;
  // Python tells 1.0 from 1, so JSON whose numbers would be spelt otherwise stays text.
  return json !== undefined && withoutStrings(JSON.stringify(json)) === withoutStrings(text) ? { json } : { text };
}
