/** Small helpers that the API's routes share. */
import type { FastifyReply, FastifyRequest } from 'fastify';
import { UserError } from '../support/errors.js';
import { asList, asObject, asString, isObject, type JsonObject, parseJson } from '../support/json.js';
import { readLimited } from '../support/read-limited.js';
import { asBuffer } from '../support/worker-calls.js';

/** A query parameter or a part of the path. */
export const parameter = (request: FastifyRequest, name: string): string | undefined =>
  asString(asObject(request.params)[name] ?? asList(asObject(request.query)[name]).at(-1));

export function countParameter(request: FastifyRequest, name: string, fallback: number, most: number): number {
  const text = parameter(request, name);
  if (text === undefined) return fallback;
  if (!/^[1-9]\d*$/.test(text)) throw new UserError(`${name} must be a whole number from 1.`);
  return Math.min(Number(text), most);
}

export async function readJson(request: FastifyRequest): Promise<JsonObject> {
  const value = parseJson((await readLimited(request.raw)).toString() || '{}');
  if (!isObject(value)) throw new UserError('The body must be a JSON object.');
  return value;
}

export const sendJson = async (reply: FastifyReply, json: Promise<Uint8Array>) => {
  const bytes = asBuffer(await json);
  return reply.type('application/json; charset=utf-8').send(bytes);
};

export function whenClientLeaves({ raw }: FastifyReply): AbortSignal {
  const leaving = new AbortController();
  raw.on('close', () => raw.writableFinished || leaving.abort());
  return leaving.signal;
}
