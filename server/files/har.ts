/** HTTP Archive entries, out and in. */
import { hash } from 'node:crypto';
import { STATUS_CODES } from 'node:http';
import { describeProvider, nameForHost, type Providers, providerAt } from '../catalog/providers.js';
import type { Config } from '../config/schema.js';
import { readRequest } from '../formats/index.js';
import { contentType, type Exchange, idAt, LATEST_START, urlOf } from '../record/exchange.js';
import type { Headers } from '../record/types.js';
import { toMessage } from '../record/whole-record.js';
import { UserError } from '../support/errors.js';
import {
  asCount,
  asNumber,
  asObject,
  asObjects,
  asString,
  asText,
  isObject,
  type JsonObject,
  parseJson,
} from '../support/json.js';

export const HAR_OPENING = '{"log":{"version":"1.2","creator":{"name":"Tapline","version":"1"},"entries":[\n';
export const HAR_CLOSING = '\n]}}\n';

const pairs = (headers: Headers) =>
  Object.entries(headers).flatMap(([name, values]) => [values].flat().map((value) => ({ name, value })));

/** Fields that start with `_` are HAR's room for extensions. They let Tapline know its own calls again. */
export function harEntry({ observed, request, response }: Exchange, config: Config, withBodies: boolean): JsonObject {
  const { provider, path, status } = observed;
  const url = urlOf(observed, describeProvider(provider, config));
  const content = (side: Exchange['observed']['request'], bytes: Buffer) => {
    const { body, body_encoding } = toMessage(side, bytes);
    return {
      mimeType: contentType(side),
      ...(withBodies && { text: body, encoding: body_encoding === 'base64' ? 'base64' : undefined }),
    };
  };
  const common = { httpVersion: 'HTTP/1.1', cookies: [], headersSize: -1 };
  const wait = observed.firstByteMs ?? observed.totalMs;
  const queryString = [...new URLSearchParams(path.split('?')[1])].map(([name, value]) => ({ name, value }));
  return {
    _id: observed.id,
    _provider: provider,
    _path: path,
    startedDateTime: new Date(observed.startedAt).toISOString(),
    time: observed.totalMs,
    request: {
      ...common,
      method: observed.method,
      url,
      queryString,
      headers: pairs(observed.request.headers),
      bodySize: request.length,
      postData: request.length ? content(observed.request, request) : undefined,
    },
    response: {
      ...common,
      status: status ?? 0,
      statusText: STATUS_CODES[status ?? 0] ?? '',
      headers: pairs(observed.response.headers),
      redirectURL: '',
      bodySize: -1,
      content: { size: response.length, ...content(observed.response, response) },
    },
    cache: {},
    timings: { send: 0, wait, receive: Math.max(0, observed.totalMs - wait) },
  };
}

function readHeaders(list: unknown, mimeType: unknown): Headers {
  const headers = new Map<string, string | string[]>();
  for (const { name, value } of asObjects(list)) {
    const key = asText(name).toLowerCase();
    if (key && !key.startsWith(':'))
      headers.set(key, headers.has(key) ? [headers.get(key) ?? [], asText(value)].flat() : asText(value));
  }
  if (!headers.has('content-type') && asString(mimeType)) headers.set('content-type', asText(mimeType));
  return Object.fromEntries(headers);
}

/** A HAR holds bodies already decompressed. */
const readContent = ({ text, encoding }: JsonObject) =>
  Buffer.from(asText(text), encoding === 'base64' ? 'base64' : 'utf8');

/** Chrome's messages of one direction, a line each, as Tapline records a socket. */
function socketLines(entry: JsonObject, direction: string): Buffer {
  const lines = asObjects(entry._webSocketMessages)
    .filter(({ type }) => type === direction)
    .map(({ opcode, data }) => {
      const value = opcode === 2 ? { binary: data } : parseJson(asText(data));
      return `${JSON.stringify(isObject(value) ? value : { text: data })}\n`;
    });
  return Buffer.from(lines.join(''));
}

/** Undefined for traffic that has nothing to do with a model, such as a page's scripts. */
export function readHarEntry(entry: JsonObject, providers: Providers): Exchange | undefined {
  const [sent, answered] = [asObject(entry.request), asObject(entry.response)];
  const startedAt = Date.parse(asText(entry.startedDateTime));
  if (!URL.canParse(asText(sent.url))) throw new UserError('request.url is not a URL');
  if (!(startedAt >= 0 && startedAt < LATEST_START)) throw new UserError('startedDateTime is not a date');
  const url = new URL(asText(sent.url));
  const isSocket = Array.isArray(entry._webSocketMessages);
  if (isSocket) url.protocol = url.protocol.replace('ws', 'http');
  const method = isSocket ? 'WS' : (asString(sent.method)?.toUpperCase() ?? 'GET');
  const [request, response] = isSocket
    ? [socketLines(entry, 'send'), socketLines(entry, 'receive')]
    : [readContent(asObject(sent.postData)), readContent(asObject(answered.content))];
  const { size, text, mimeType } = asObject(answered.content);
  const isUnsaved =
    !isSocket && !text && (size !== 0 || (text === undefined && method === 'POST' && answered.status === 200));
  const known = asString(entry._provider)
    ? { name: asText(entry._provider), path: asText(entry._path) }
    : providerAt(url, providers);
  // Any socket reads as a realtime one.
  const isModelCall = isSocket
    ? /realtime|\/responses$|BidiGenerate/.test(url.pathname)
    : readRequest(method, url.pathname, request, { response }).format.name !== 'other';
  if (method === 'OPTIONS' || (!isModelCall && (!known || (known.name === 'chatgpt' && !entry._provider))))
    return undefined;
  const { name, path } = known ?? { name: nameForHost(url.hostname), path: url.pathname + url.search };
  const status = asCount(answered.status) || null;
  const totalMs = Math.max(0, asNumber(entry.time) ?? 0);
  const receiving = asNumber(asObject(entry.timings).receive);
  // The same entry always gets the same id, so importing twice adds nothing.
  const digest = hash(
    'sha1',
    Buffer.concat([Buffer.from(`${method} ${url.origin}${url.pathname} ${totalMs}`), request, response]),
  );
  const observed: Exchange['observed'] = {
    id: /^[0-9a-z]{16}$/.test(asText(entry._id))
      ? asText(entry._id)
      : idAt(startedAt, Number.parseInt(digest.slice(0, 12), 16)),
    startedAt,
    provider: name,
    baseUrl: url.href.endsWith(path) ? url.origin + (url.pathname + url.search).slice(0, -path.length) : undefined,
    method,
    path,
    status,
    totalMs,
    request: { headers: readHeaders(sent.headers, asObject(sent.postData).mimeType) },
    response: {
      headers: {
        ...readHeaders(answered.headers, mimeType),
        ...(isSocket && { 'content-type': 'application/x-ndjson' }),
      },
      ...(isUnsaved && status && { truncated: true as const }),
    },
    firstByteMs:
      status && receiving !== undefined && receiving >= 0
        ? Math.max(0, Math.round((totalMs - receiving) * 10) / 10)
        : null,
    ending: status ? 'complete' : 'aborted',
  };
  return { observed, request, response, arrivals: [] };
}
