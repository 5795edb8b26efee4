/** Turns the messages of a WebSocket into recorded calls. A body holds one message a line. */
import { isUtf8 } from 'node:buffer';
import type { CallError } from '../formats/model.js';
import { asObject, asText, parseJson } from '../support/json.js';
import type { Tap } from './tap.js';

export interface SocketTaps {
  fromClient(message: Buffer): void;
  fromProvider(message: Buffer): void;
  close(by: 'client' | 'provider', broken: boolean): void;
}

const NEWLINE = Buffer.from('\n');
const LAST_EVENT = /^(response\.(completed|incomplete|failed|done|cancelled)|error)$/;
const MOST_HELD = 10_000;
const CUT: CallError = { type: 'stream_cut', message: "The provider's socket closed before the end." };

/** A JSON object as it is, apart from line breaks between its tokens; anything else wrapped in one. */
function asLine(message: Buffer): Buffer {
  if (!isUtf8(message)) return Buffer.from(`{"binary":"${message.toString('base64')}"}\n`);
  if (message[0] !== 0x7b) return Buffer.from(`${JSON.stringify({ text: message.toString() })}\n`);
  return Buffer.concat([
    message.includes(0x0a) ? Buffer.from(message.toString().replace(/\r?\n/g, ' ')) : message,
    NEWLINE,
  ]);
}

/** The whole socket is one call. */
export function wholeSocket(tap: Tap): SocketTaps {
  return {
    fromClient: (message) => tap.addRequest(asLine(message)),
    fromProvider: (message) => tap.addResponse(asLine(message)),
    close(_, broken) {
      tap.requestEnded = true;
      tap.end(broken ? 'cut' : 'complete', broken ? CUT : undefined);
    },
  };
}

/** This runs beside the traffic, so a message is parsed only when its first bytes do not tell enough. */
export function addressOf(message: Buffer): { type: string; lane: string } {
  const type = /^\{\s*"type"\s*:\s*"([\w.]+)"/.exec(message.toString('latin1', 0, 100))?.[1];
  if (type && !message.includes('"stream_id"')) return { type, lane: '' };
  const parsed = asObject(parseJson(message.toString()));
  return { type: asText(parsed.type), lane: asText(parsed.stream_id) };
}

/** Each response on a Responses socket is a call. Those with one `stream_id` are answered in order. */
export function eachResponse(startTap: () => Tap): SocketTaps {
  const lanes = new Map<string, Tap[]>();
  /** Events that came out of the inflater before their request did. */
  let early: Buffer[] = [];
  const justFailed = new Set<string>();

  function fromProvider(message: Buffer): void {
    const { type, lane } = addressOf(message);
    // One failure may be told twice, and the second telling is not the next response's.
    const repeated = type === 'response.failed' && justFailed.has(lane);
    if (type === 'error') justFailed.add(lane);
    else justFailed.delete(lane);
    if (repeated) return;
    const waiting = lanes.get(lane);
    if (!waiting) {
      if ((type === 'response.created' || early.length > 0) && early.length < MOST_HELD) early.push(message);
      return;
    }
    waiting[0]?.addResponse(asLine(message));
    if (LAST_EVENT.test(type)) waiting.shift()?.end('complete');
    if (!waiting.length) lanes.delete(lane);
  }

  return {
    fromProvider,
    fromClient(message) {
      const { type, lane } = addressOf(message);
      if (type !== 'response.create') return;
      const tap = startTap();
      tap.addRequest(message, true);
      lanes.set(lane, [...(lanes.get(lane) ?? []), tap]);
      const held = early;
      early = [];
      for (const event of held) fromProvider(event);
    },
    close(by) {
      for (const tap of [...lanes.values()].flat())
        tap.end(by === 'client' ? 'aborted' : 'cut', by === 'client' ? undefined : CUT);
    },
  };
}
