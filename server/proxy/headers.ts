import type { Headers } from '../record/types.js';

const HOP_BY_HOP = new Set([
  'connection',
  'keep-alive',
  'proxy-authenticate',
  'proxy-authorization',
  'proxy-connection',
  'te',
  'trailer',
  'transfer-encoding',
  'upgrade',
]);

/** Node has already answered `Expect`, and `x-tapline-*` is addressed to Tapline. */
const endsHere = (name: string) => name === 'host' || name === 'expect' || name.startsWith('x-tapline-');

/** A flat list of names and values, less the headers whose lower-case name `drops` picks. */
export const withoutHeaders = (raw: string[], drops: (name: string) => boolean): string[] =>
  raw.filter((_, index) => !drops((raw[index - (index % 2)] as string).toLowerCase()));

/** Filters a flat list of names and values. The rest keep their order, spelling and repeats. */
function passing(raw: string[], alsoDrop?: (name: string) => boolean): string[] {
  const kept: string[] = [];
  const listed: string[] = [];
  for (let index = 0; index < raw.length; index += 2) {
    const [name, value] = [(raw[index] as string).toLowerCase(), raw[index + 1] as string];
    if (name === 'connection' && value !== 'keep-alive') listed.push(...value.toLowerCase().split(/\s*,\s*/));
    if (!HOP_BY_HOP.has(name) && !alsoDrop?.(name)) kept.push(raw[index] as string, value);
  }
  // `Connection` may name more headers that end at this hop.
  return listed.length ? withoutHeaders(kept, (name) => listed.includes(name)) : kept;
}

export const requestHeadersToForward = (raw: string[], passesKey = false): string[] =>
  passing(raw, passesKey ? (name) => name !== 'x-tapline-key' && endsHere(name) : endsHere);
export const responseHeadersToForward = (raw: string[]): string[] => passing(raw);

/** By lower-case name, with repeats as lists. */
export function headerMap(raw: string[]): Headers {
  const headers: Headers = {};
  for (let index = 0; index < raw.length; index += 2) {
    const name = (raw[index] ?? '').toLowerCase();
    const value = raw[index + 1] ?? '';
    // Assigning to this one name would set the prototype.
    if (name === '__proto__' && !Object.hasOwn(headers, name))
      Object.defineProperty(headers, name, { value, enumerable: true, writable: true, configurable: true });
    else headers[name] = Object.hasOwn(headers, name) ? [headers[name] ?? [], value].flat() : value;
  }
  return headers;
}

/** The head of an HTTP/1 message. */
export const headerBlock = (firstLine: string, raw: string[]): Buffer =>
  Buffer.from(
    `${firstLine}\r\n${raw.map((text, index) => (index % 2 ? `${text}\r\n` : `${text}: `)).join('')}\r\n`,
    'latin1',
  );

/** Node's HTTP/2 refuses a second value for many names, so repeats are folded, which means the same for all but cookies. */
export const http2Headers = (raw: string[]): Headers =>
  Object.fromEntries(
    Object.entries(headerMap(withoutHeaders(passing(raw), (name) => name === 'http2-settings'))).map(
      ([name, value]) => [
        name,
        Array.isArray(value) && name !== 'set-cookie' ? value.join(name === 'cookie' ? '; ' : ', ') : value,
      ],
    ),
  );
