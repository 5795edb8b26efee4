/** AWS's binary streams are saved as server-sent events, which can be read and masked, and are framed again to be played. */
import { crc32 } from 'node:zlib';
import { awsFramer } from '../formats/framing/aws-event-stream.js';
import type { Frame } from '../formats/framing/frame.js';
import { sseFramer } from '../formats/framing/sse.js';
import { asObject, asText, parseJson } from '../support/json.js';

const STRING_HEADER = 7;

export const isAwsStream = (contentType: string): boolean => /amazon\.eventstream/i.test(contentType);

export function awsToSse(body: Buffer): Buffer {
  let events = '';
  awsFramer(({ event = '', data }) => {
    events += `event: ${event}\ndata: ${data.replace(/\r?\n/g, '\ndata: ')}\n\n`;
  }).push(body);
  return Buffer.from(events);
}

export function sseToAws(events: Buffer): Buffer {
  const frames: Buffer[] = [];
  sseFramer((frame) => frames.push(encode(...messageOf(frame)))).push(events);
  return Buffer.concat(frames);
}

function messageOf({ event = '', data }: Frame): [headers: Record<string, string>, payload: string] {
  if (event === 'error') {
    const { type, message } = asObject(parseJson(data));
    return [{ ':message-type': 'error', ':error-code': asText(type), ':error-message': asText(message) }, ''];
  }
  const kind = event.endsWith('Exception') ? 'exception' : 'event';
  return [
    { [`:${kind}-type`]: event, ':content-type': 'application/json', ':message-type': kind },
    event === 'chunk' ? JSON.stringify({ bytes: Buffer.from(data).toString('base64') }) : data,
  ];
}

function bigEndian(value: number, size = 4): Buffer {
  const bytes = Buffer.alloc(size);
  bytes.writeUIntBE(value, 0, size);
  return bytes;
}

const sized = (text: string, size: number) => [bigEndian(Buffer.byteLength(text), size), Buffer.from(text)];
const checked = (...pieces: Buffer[]) => Buffer.concat([...pieces, bigEndian(crc32(Buffer.concat(pieces)))]);

function encode(headers: Record<string, string>, payload: string): Buffer {
  const head = Buffer.concat(
    Object.entries(headers).flatMap(([name, value]) => [
      ...sized(name, 1),
      Buffer.of(STRING_HEADER),
      ...sized(value, 2),
    ]),
  );
  const body = Buffer.from(payload);
  // Two lengths and two checksums.
  return checked(checked(bigEndian(head.length + body.length + 16), bigEndian(head.length)), head, body);
}
