import { readError } from '../formats/errors.js';
import { ReplyFolder } from '../formats/fold-reply.js';
import type { Format } from '../formats/format.js';
import { isStreamType } from '../formats/framing/index.js';
import { readRequest } from '../formats/index.js';
import type { Prompt, Reply, ReplyContext, ReplyEvent } from '../formats/model.js';
import { replyDecoder } from '../formats/read-reply.js';
import { parseJson } from '../support/json.js';
import { contentType, type Exchange, headerValue } from './exchange.js';
import { readableBody } from './unlabelled.js';

export interface TimedReply {
  reply: Reply;
  firstTokenMs: number | null;
  /** When the model was visibly reasoning, as (from, to) pairs. */
  reasoningSpans: [number, number][];
  /** Text as it was streamed, piece by piece. Any other choices follow the first, each after an empty piece. */
  pieces: string[];
}

export interface Reading extends TimedReply {
  format: Format;
  prompt: Prompt;
}

export function readExchange(exchange: Exchange, parse?: (body: Buffer) => unknown): Reading {
  const { format, prompt } = readAsked(exchange, parse);
  const { reply, firstTokenMs, reasoningSpans, pieces } = readTimedReply(format, exchange, { prompt: () => prompt });
  return { format, prompt, reply, firstTokenMs, reasoningSpans, pieces };
}

export const readAsked = ({ observed, request, response }: Exchange, parse?: (body: Buffer) => unknown) =>
  readRequest(observed.method, observed.path, readableBody(observed.request, request), {
    parse,
    response: readableBody(observed.response, response),
  });

/** Hands over the response as it arrived, each piece with its time. */
export function replayArrivals(
  { observed, response, arrivals }: Omit<Exchange, 'request'>,
  take: (bytes: Buffer, ms: number) => void,
): void {
  let at = 0;
  for (let mark = 0; at < response.length; mark += 2) {
    const end = Math.min(arrivals[mark] ?? response.length, response.length);
    if (end > at) take(response.subarray(at, end), arrivals[mark + 1] ?? observed.totalMs);
    at = Math.max(at, end);
  }
}

export function readTimedReply(format: Format, stored: Omit<Exchange, 'request'>, context?: ReplyContext): TimedReply {
  const { observed } = stored;
  const response = readableBody(observed.response, stored.response);
  const exchange = response === stored.response ? stored : { observed, response, arrivals: [] };
  const folder = new ReplyFolder();
  const timed: Omit<TimedReply, 'reply'> = { firstTokenMs: null, reasoningSpans: [], pieces: [] };
  const otherChoices = new Map<string, string[]>();
  let now = 0;
  let span: [number, number] | undefined;

  function note(event: ReplyEvent): void {
    if (event.type === 'other_choice' && !otherChoices.get(event.key)?.push(event.text))
      otherChoices.set(event.key, ['', event.text]);
    if (event.type !== 'text' && event.type !== 'reasoning' && event.type !== 'tool_call' && event.type !== 'part')
      return;
    const text = event.type === 'tool_call' ? event.arguments : event.type === 'part' ? '' : event.text;
    if (text) timed.pieces.push(text);
    if (text || event.type === 'tool_call' || event.type === 'part') timed.firstTokenMs ??= now;
    // Reasoning lasts until whatever follows it begins.
    if (span) span[1] = now;
    if (event.type !== 'reasoning') span = undefined;
    else if (!span) {
      span = [now, now];
      timed.reasoningSpans.push(span);
    }
  }

  if ((observed.status ?? 0) >= 400) {
    const text = response.toString('utf8', 0, 65_536);
    const type = headerValue(observed.response.headers, 'x-amzn-errortype')?.split(':')[0] ?? `http_${observed.status}`;
    folder.add({
      type: 'error',
      error: readError(parseJson(text) ?? (text.trim() || `HTTP ${observed.status}`), type),
    });
  } else if (format.name !== 'other') {
    const decoder = replyDecoder(
      format,
      contentType(observed.response),
      (event) => {
        note(event);
        folder.add(event);
      },
      context,
    );
    replayArrivals(exchange, (bytes, ms) => {
      now = ms;
      decoder.push(bytes);
    });
    decoder.end();
  }
  // An imported stream has no times.
  const untimed = !exchange.arrivals.length && isStreamType(contentType(observed.response));
  return {
    reply: folder.reply,
    pieces: otherChoices.size ? [timed.pieces, ...otherChoices.values()].flat() : timed.pieces,
    firstTokenMs: untimed ? null : timed.firstTokenMs,
    reasoningSpans: untimed ? [] : timed.reasoningSpans,
  };
}
