import { isUtf8 } from 'node:buffer';
import { headerValue } from './exchange.js';
import type { Headers, Labels } from './types.js';

const PROPERTY = /^(?:x-tapline|helicone)-property-(.+)$/;
const USER = ['x-tapline-user', 'helicone-user-id'];
const SESSION = ['x-tapline-session', 'helicone-session-id', 'x-claude-code-session-id', 'session_id', 'session-id'];

/** HTTP reads header bytes as Latin-1, but clients that send more than ASCII mostly send UTF-8. */
function asWritten(value: string): string {
  if (!/[\x80-\xff]/.test(value) || /[\u0100-\uffff]/.test(value)) return value;
  const bytes = Buffer.from(value, 'latin1');
  return isUtf8(bytes) ? bytes.toString() : value;
}

export function firstHeader(headers: Headers, names: string[]): string | null {
  const value = names.map((name) => headerValue(headers, name)).find(Boolean);
  return value ? asWritten(value) : null;
}

export function readLabels(headers: Headers): Labels {
  const properties = Object.keys(headers).flatMap((header) => {
    const name = PROPERTY.exec(header)?.[1];
    return name ? [[name, firstHeader(headers, [header]) ?? '']] : [];
  });
  return {
    user: firstHeader(headers, USER),
    session: firstHeader(headers, SESSION),
    properties: Object.fromEntries(properties),
  };
}
