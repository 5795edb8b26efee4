import { createReadStream, readFileSync } from 'node:fs';
import { TextDecoder } from 'node:util';
import { describeError, errorCode, UserError } from './errors.js';

/** The one place that decodes a user's file: UTF-8 or UTF-16, with or without a byte-order mark. */
export function decoderFor(start: Buffer): TextDecoder {
  const [first, second] = start;
  if ((first === 0xff && second === 0xfe) || (first && second === 0)) return new TextDecoder('utf-16le');
  if ((first === 0xfe && second === 0xff) || (first === 0 && second)) return new TextDecoder('utf-16be');
  return new TextDecoder('utf-8', { fatal: true });
}

export const NOT_UNICODE = 'it is not UTF-8 or UTF-16 text. Save the file as UTF-8';

function unreadable(path: string, error: unknown): UserError {
  const code = errorCode(error);
  if (code === 'ERR_ENCODING_INVALID_ENCODED_DATA') return new UserError(`Cannot read ${path}: ${NOT_UNICODE}.`);
  const cause =
    code === 'ENOENT' ? 'there is no such file' : code === 'EISDIR' ? 'it is a folder' : describeError(error);
  return new UserError(`Cannot read ${path}: ${cause}.`);
}

export function readTextFile(path: string): string {
  try {
    const bytes = readFileSync(path);
    return decoderFor(bytes).decode(bytes).replace(/\r\n?/g, '\n');
  } catch (error) {
    throw unreadable(path, error);
  }
}

export interface Line {
  number: number;
  /** Undefined when the line's bytes are not valid text. */
  text: string | undefined;
}

/** Streams the lines that are not blank, from a file or, for `-`, from standard input. */
export async function* readLines(path: string): AsyncGenerator<Line> {
  const utf8 = new TextDecoder('utf-8', { fatal: true });
  let number = 0;
  for await (const bytes of splitLines(asUtf8(path))) {
    number++;
    let text: string | undefined;
    try {
      // Files joined end to end have a mark at the start of each, and old DOS tools end with Ctrl-Z.
      text = utf8.decode(bytes).trim().replace('\x1a', '');
    } catch {
      text = undefined;
    }
    if (text !== '') yield { number, text };
  }
}

async function* asUtf8(path: string): AsyncGenerator<Buffer> {
  let decoder: TextDecoder | undefined;
  try {
    for await (const chunk of (path === '-' ? process.stdin : createReadStream(path)) as AsyncIterable<Buffer>) {
      decoder ??= decoderFor(chunk);
      yield decoder.encoding === 'utf-8' ? chunk : Buffer.from(decoder.decode(chunk, { stream: true }));
    }
  } catch (error) {
    throw unreadable(path, error);
  }
}

async function* splitLines(chunks: AsyncIterable<Buffer>): AsyncGenerator<Buffer> {
  let held: Buffer[] = [];
  let afterReturn = false;
  for await (const chunk of chunks) {
    let start = 0;
    for (const { 0: ending, index } of chunk.toString('latin1').matchAll(/\r\n?|\n/g)) {
      const restOfCrlf = afterReturn && index === 0 && ending === '\n';
      if (!restOfCrlf) yield Buffer.concat([...held, chunk.subarray(start, index)]);
      held = [];
      start = index + ending.length;
    }
    held.push(chunk.subarray(start));
    afterReturn = chunk.at(-1) === 0x0d;
  }
  yield Buffer.concat(held);
}
