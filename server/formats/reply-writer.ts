/** What a format needs in order to answer a client. */
import type { JsonObject } from '../support/json.js';
import type { CallError, Spoken, Tokens, WebSearch } from './model.js';

/** An error for a client, with the fields that its API adds. */
export interface ToldError extends CallError {
  code?: string;
  details?: JsonObject[];
}

export type Shown = Spoken | WebSearch;

export interface ReplyHead {
  id: string;
  model: string;
  /** The caller's request. Responses repeats some of it, and Chat Completions answers `functions` in kind. */
  request?: JsonObject;
  /** How many keep-alives went out before this writer began. */
  beats?: number;
  /** Chat Completions: repeat the reasoning in `reasoning_content`. */
  reasoningContent?: boolean;
  /** Gemini: stream one JSON array, not SSE. */
  jsonArray?: boolean;
}

export interface Ending {
  /** `stop`, `length`, `tool_calls` or `content_filter`. Any other is written as `stop`. */
  finish: string;
  usage: Tokens;
}

/** Writes a stream, one part at a time. Each method returns the text to send. */
export interface StreamWriter {
  start(): string;
  /** Something that a client ignores, at any point before the end. */
  keepAlive(): string;
  /** The part's text or arguments are still empty. */
  open(part: Spoken): string;
  add(part: Spoken, text: string): string;
  /** The part is now whole, with its signature. */
  close(part: Spoken): string;
  search(search: WebSearch): string;
  finish(ending: Ending): string;
  fail(error: ToldError, status: number): string;
}

/** A format in which Tapline can answer. */
export interface ReplyWriter {
  stream(head: ReplyHead): StreamWriter;
  whole(head: ReplyHead, parts: Shown[], ending: Ending): JsonObject;
  error(error: ToldError, status: number): JsonObject;
}
