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

/** Filters a flat list of names and values. The rest keep their order, spelling and repeats. */
function passing(raw: string[], alsoDrop?: (name: string) => boolean): string[] {
  const names = raw.filter((_, index) => index % 2 === 0).map((name) => name.toLowerCase());
  const listed = names.flatMap((name, index) =>
    name === 'connection' ? (raw[2 * index + 1] ?? '').toLowerCase().split(/\s*,\s*/) : [],
  );
  return raw.filter((_, index) => {
    const name = names[index >> 1] ?? '';
    return !HOP_BY_HOP.has(name) && !listed.includes(name) && !alsoDrop?.(name);
  });
}

export const requestHeadersToForward = (raw: string[]): string[] => passing(raw, endsHere);
export const responseHeadersToForward = (raw: string[]): string[] => passing(raw);

/** By lower-case name, with repeats as lists. */
export function headerMap(raw: string[]): Headers {
  const headers: Headers = {};
  for (let index = 0; index < raw.length; index += 2) {
    const name = (raw[index] ?? '').toLowerCase();
    const value = raw[index + 1] ?? '';
    if (name !== '__proto__')
      headers[name] = Object.hasOwn(headers, name) ? [headers[name] ?? [], value].flat() : value;
  }
  return headers;
}

/** The head of an HTTP/1 message. */
export const headerBlock = (firstLine: string, raw: string[]): Buffer =>
  Buffer.from(
    `${firstLine}\r\n${raw.map((text, index) => (index % 2 ? `${text}\r\n` : `${text}: `)).join('')}\r\n`,
    'latin1',
  );
