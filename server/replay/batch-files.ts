/** The files of OpenAI's Batch API. */
import { hash } from 'node:crypto';
import { appendFileSync, createReadStream, existsSync, rmSync, truncateSync } from 'node:fs';
import { stat } from 'node:fs/promises';
import { describeError, UserError } from '../support/errors.js';
import { asObject, asString, isObject, type JsonObject, parseJson } from '../support/json.js';
import { asLongNumber, parseExactly, stringifyExactly } from '../support/long-numbers.js';
import { type Line, NOT_UNICODE, readLines } from '../support/text-file.js';

export interface BatchRequest {
  custom_id: string;
  url: string;
  body: JsonObject;
}

/** The request on a line, or what is wrong with it. `seen` holds the line of each id so far. */
export function readBatchLine(
  { number, text }: Line,
  seen: Map<string, number>,
): BatchRequest | { custom_id: string | null; problem: string } {
  const value = text === undefined ? undefined : parseExactly(text);
  const {
    custom_id: id,
    method = 'POST',
    url,
    body,
  } = Object.fromEntries(Object.entries(asObject(value)).map(([key, field]) => [key.trim().toLowerCase(), field]));
  const custom_id = typeof id === 'number' || asLongNumber(id) ? stringifyExactly(id) : (asString(id) ?? null);
  const bad = (problem: string) => ({ custom_id, problem });
  if (text === undefined) return bad(NOT_UNICODE);
  if (!isObject(value)) return bad('it is not a JSON object');
  if (!custom_id) return bad('custom_id is missing');
  if (seen.has(custom_id)) return bad(`custom_id "${custom_id}" is already on line ${seen.get(custom_id)}`);
  seen.set(custom_id, number);
  if (String(method).trim().toUpperCase() !== 'POST') return bad('method must be POST');
  if (typeof url !== 'string' || !/^\/[\w./-]+$/.test(url.trim()))
    return bad('url must be a path such as /v1/chat/completions');
  if (!isObject(body)) return bad('body must be a JSON object');
  return body.stream === true ? bad('a batch request cannot stream') : { custom_id, url: url.trim(), body };
}

/** Stands for the request and where it went, so that a result is reused only for the same work. */
export function requestId(request: BatchRequest, destination: string): string {
  // Long numbers are rounded, as they were for the ids in older output files.
  const work: unknown = JSON.parse(stringifyExactly([request, destination]));
  return `batch_req_${hash('sha1', JSON.stringify(work)).slice(0, 24)}`;
}

/** Each result is on disk as soon as it has come. */
export class BatchOutput {
  /** The request ids of earlier runs' results, by custom id. */
  readonly done = new Map<string, string>();
  /** The error codes of earlier runs' failures, by custom id, where those are kept. */
  readonly failures = new Map<string, string | undefined>();
  /** A kill in mid-write leaves half a line. */
  private torn = '';

  constructor(
    readonly outputPath: string,
    readonly errorPath: string,
  ) {}

  /** Reads what earlier runs left, and changes nothing. */
  async read(): Promise<void> {
    for await (const { text = '', number } of existsSync(this.errorPath) ? readLines(this.errorPath) : []) {
      if (!text.startsWith('{"id":"batch_'))
        throw new UserError(
          `${this.errorPath} is not the errors of a batch: see line ${number}. Choose another file with --errors.`,
        );
    }
    for await (const { text = '', number } of existsSync(this.outputPath) ? readLines(this.outputPath) : []) {
      const { id, custom_id } = asObject(parseJson(text));
      if (
        this.torn ||
        (typeof custom_id !== 'string' && !/^\{"id":"batch_req_/.test(text)) ||
        (typeof custom_id === 'string' && typeof id !== 'string')
      ) {
        throw new UserError(
          `${this.outputPath} is not the output of a batch: see line ${number}. Choose another file with --output.`,
        );
      }
      if (typeof custom_id === 'string') this.done.set(custom_id, String(id));
      else this.torn = text;
    }
  }

  /** Failures cost nothing, so they are forgotten and tried again. */
  async begin(): Promise<void> {
    try {
      if (this.torn) truncateSync(this.outputPath, (await stat(this.outputPath)).size - Buffer.byteLength(this.torn));
      appendFileSync(this.outputPath, '');
      appendFileSync(this.errorPath, '');
      rmSync(this.errorPath);
    } catch (error) {
      throw new UserError(`Cannot write the results: ${describeError(error)}.`);
    }
  }

  answered(id: string, custom_id: string, response: { status_code: number; request_id: string; body: unknown }): void {
    appendFileSync(
      response.status_code < 300 ? this.outputPath : this.errorPath,
      `${JSON.stringify({ id, custom_id, response, error: null })}\n`,
    );
  }

  failed(id: string, custom_id: string | null, code: string, message: string): void {
    appendFileSync(this.errorPath, `${JSON.stringify({ id, custom_id, response: null, error: { code, message } })}\n`);
  }
}

/** For files that only Tapline writes, in which a failure is as final as a result. */
export class FinalOutput extends BatchOutput {
  override async read(): Promise<void> {
    for (const path of [this.outputPath, this.errorPath]) {
      appendFileSync(path, '', { mode: 0o600 });
      await dropTornLine(path);
      for await (const { text = '' } of readLines(path)) {
        const { id, custom_id, error } = asObject(parseJson(text));
        if (path === this.outputPath) this.done.set(String(custom_id), String(id));
        else this.failures.set(String(custom_id), asString(asObject(error).code));
      }
    }
  }

  override async begin(): Promise<void> {}
}

async function dropTornLine(path: string): Promise<void> {
  let [size, whole] = [0, 0];
  for await (const chunk of createReadStream(path) as AsyncIterable<Buffer>) {
    if (chunk.includes('\n')) whole = size + chunk.lastIndexOf('\n') + 1;
    size += chunk.length;
  }
  truncateSync(path, whole);
}
