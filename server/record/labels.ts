import { isUtf8 } from 'node:buffer';
import { headerValue } from './exchange.js';
import type { Headers, Labels } from './types.js';

const PROPERTY = /^(?:x-tapline|helicone)-property-(.+)$/;
const NAME_LENGTH = 300;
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

export function readLabels(headers: Headers, userInBody?: string): Labels {
  const properties = Object.keys(headers).flatMap((header) => {
    const name = PROPERTY.exec(header)?.[1];
    return name ? [[name, firstHeader(headers, [header]) ?? '']] : [];
  });
  return {
    user: firstHeader(headers, USER) ?? userInBody?.slice(0, NAME_LENGTH) ?? null,
    session: firstHeader(headers, SESSION),
    properties: Object.fromEntries(properties),
  };
}

/** The sub-agent that made a call, and the one that started it. Both are null for the main agent. */
export function readAgents(headers: Headers): { agent: string | null; parent: string | null } {
  const session = firstHeader(headers, ['session-id', 'session_id']);
  const [thread, parentThread] = [
    firstHeader(headers, ['thread-id', 'thread_id']),
    firstHeader(headers, ['x-codex-parent-thread-id']),
  ];
  // Codex's main thread has the id of the session.
  const isCodexChild = thread !== session && Boolean(session ?? parentThread);
  return {
    agent: firstHeader(headers, ['x-tapline-agent', 'x-claude-code-agent-id']) ?? (isCodexChild ? thread : null),
    parent:
      firstHeader(headers, ['x-tapline-parent-agent', 'x-claude-code-parent-agent-id']) ??
      (parentThread === session ? null : parentThread),
  };
}
