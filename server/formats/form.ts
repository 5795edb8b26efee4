/** A multipart form as an object. Parsers of streams would make reading a record asynchronous. */
import type { JsonObject } from '../support/json.js';

export class FormFile {
  constructor(
    readonly name: string,
    readonly type: string | undefined,
    readonly bytes: Buffer,
  ) {}
}

const BLANK_LINE = Buffer.from('\r\n\r\n');
const LONGEST_BOUNDARY = 200;

export const isForm = (body: Buffer): boolean => /^(\r\n)?--/.test(body.toString('latin1', 0, 4));

/** The body's first line is its boundary, so no header is needed. A field that comes again, or ends in `[]`, is a list. */
export function readForm(body: Buffer): JsonObject {
  const boundary = /--[^\r\n]+/.exec(body.toString('latin1', 0, LONGEST_BOUNDARY));
  if (!boundary) return {};
  const divider = Buffer.from(`\r\n${boundary[0]}`, 'latin1');
  const fields = new Map<string, unknown[]>();
  for (let at = boundary.index + boundary[0].length; at < body.length; ) {
    const next = body.indexOf(divider, at);
    const part = body.subarray(at, next < 0 ? body.length : next);
    at += part.length + divider.length;
    const headEnd = part.indexOf(BLANK_LINE);
    const head = part.toString('utf8', 0, Math.max(0, headEnd));
    const parameter = (name: string) =>
      new RegExp(`;\\s*${name}=(?:"([^"]*)"|([^;\\r]*))`, 'i').exec(head)?.slice(1).join('');
    const [name, filename] = [parameter('name')?.replace(/\[\d*\]$/, ''), parameter('filename')];
    if (!name) continue;
    const bytes = part.subarray(headEnd + BLANK_LINE.length);
    const values = fields.get(name) ?? [];
    values.push(
      filename === undefined
        ? bytes.toString()
        : new FormFile(filename, /content-type:\s*([^\s;]+)/i.exec(head)?.[1], bytes),
    );
    fields.set(name, values);
  }
  return Object.fromEntries([...fields].map(([name, values]) => [name, values.length > 1 ? values : values[0]]));
}
