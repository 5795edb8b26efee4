import type { Target } from '../catalog/target.js';
import type { JsonObject } from '../support/json.js';
import type { Emit, FormatName, Prompt, ReplyContext, ReplyReader, WireRequest } from './model.js';
import type { ReplyWriter } from './reply-writer.js';

/** All that one wire format can do. */
export interface Format {
  name: FormatName;
  /** For a POST. `path` has no query string, and `reply` is the start of the response, where one has come. */
  matches(path: string, body: JsonObject, reply: string): boolean;
  /** The same, for a GET of a job's result. */
  fetches?(path: string, reply: string): boolean;
  readRequest(body: JsonObject, path: string): Prompt;
  readReply(emit: Emit, context?: ReplyContext): ReplyReader;
  /** For a reply that is not JSON, such as audio. */
  readBytes?(body: Buffer, contentType: string, emit: Emit, context?: ReplyContext): void;
  /** The prompt must already fit the target: see translate/. */
  writeRequest?: (prompt: Prompt, target: Target) => WireRequest;
  writeReply?: ReplyWriter;
}
