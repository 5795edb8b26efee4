/** The file of saved calls. docs/playback.md is its contract. */
import * as v from 'valibot';
import { check } from '../config/load.js';
import { UserError } from '../support/errors.js';
import { isObject } from '../support/json.js';
import { parseExactly } from '../support/long-numbers.js';
import { NOT_UNICODE, readLines } from '../support/text-file.js';

const text = v.string('must be text');
const STATUS = 'must be a whole number from 200 to 999';

const savedCall = v.object(
  {
    playback: v.literal(1, 'must be 1. A later version of the file needs a later Tapline'),
    provider: text,
    method: text,
    path: text,
    request: v.optional(v.unknown()),
    status: v.pipe(v.number(STATUS), v.integer(STATUS), v.minValue(200, STATUS), v.maxValue(999, STATUS)),
    headers: v.optional(
      v.record(
        v.pipe(text, v.regex(/^[\w-]+$/, "must be a header's name"), v.toLowerCase()),
        v.pipe(text, v.regex(/^[\t\x20-\x7e\x80-\xff]*$/, "must be a header's value")),
        'must be an object',
      ),
      {},
    ),
    json: v.optional(v.unknown()),
    stream: v.optional(v.array(text, 'must be a list')),
    text: v.optional(text),
    base64: v.optional(text),
    ending: v.optional(v.picklist(['aborted', 'cut'], 'must be aborted or cut')),
  },
  'is missing',
);

export type SavedCall = v.InferOutput<typeof savedCall>;
export type SavedRequest = Pick<SavedCall, 'provider' | 'method' | 'path' | 'request'>;
export type SavedBody = Pick<SavedCall, 'json' | 'stream' | 'text' | 'base64'>;

export interface SavedLine {
  number: number;
  text: string;
  call: SavedCall;
}

export async function readSavedCalls(path: string): Promise<SavedLine[]> {
  const lines: SavedLine[] = [];
  for await (const { number, text } of readLines(path)) {
    try {
      if (text === undefined) throw new UserError(NOT_UNICODE);
      lines.push({ number, text, call: readCall(text) });
    } catch (error) {
      if (!(error instanceof UserError)) throw error;
      throw new UserError(`Cannot play back ${path}, line ${number}: ${error.message.replace(/\.$/, '')}.`);
    }
  }
  return lines;
}

function readCall(line: string): SavedCall {
  const value = parseExactly(line);
  if (!isObject(value)) throw new UserError('it is not a JSON object. The file has one call on each line');
  if (!('playback' in value)) throw new UserError('it was not written by --save');
  return check(savedCall, value, '');
}
