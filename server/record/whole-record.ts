import { isUtf8 } from 'node:buffer';
import { formatNamed } from '../formats/index.js';
import { answerText, parseArguments, partsOfType, reasoningText } from '../formats/parts.js';
import type { Exchange, Side } from './exchange.js';
import { readAsked, readTimedReply } from './read-exchange.js';
import type { CallRecord, Message, Summary } from './types.js';

/** Content is not stored twice: it is read from the response's bytes each time. */
export function wholeRecord(summary: Summary, exchange: Exchange): CallRecord {
  const { parts } = readTimedReply(formatNamed(summary.format), exchange, {
    prompt: () => readAsked(exchange).prompt,
  }).reply;
  return {
    ...summary,
    text: answerText(parts) || null,
    reasoning: reasoningText(parts) || null,
    tool_calls: partsOfType(parts, 'tool_call').map((call) => ({
      id: call.id,
      name: call.name,
      arguments: parseArguments(call.arguments),
    })),
    parts,
    request: toMessage(exchange.observed.request, exchange.request),
    response: toMessage(exchange.observed.response, exchange.response),
  };
}

export function toMessage(side: Side, body: Buffer): Message {
  const encoding = isUtf8(body) ? 'utf8' : 'base64';
  return { ...side, body: body.toString(encoding), body_encoding: encoding };
}
