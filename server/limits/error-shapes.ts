import { anthropicReplyWriter } from '../formats/anthropic/write-reply.js';
import { geminiReplyWriter } from '../formats/gemini/write-reply.js';
import type { CallError } from '../formats/model.js';
import { writeOpenAiError } from '../formats/openai-chat/write-reply.js';
import type { Refusal } from './limits.js';

/** An error as the API at this path would give it, so that its SDK raises the right one. */
export function errorInShape(
  path: string,
  error: CallError,
  status: number,
): { body: unknown; headers?: Record<string, string> } {
  const route = path.split('?')[0] ?? '';
  if (/\/model\/.+\/(converse|invoke)/.test(route))
    return {
      body: { message: error.message },
      headers: { 'x-amzn-errortype': status === 429 ? 'ThrottlingException' : 'ValidationException' },
    };
  if (/\/messages(\/count_tokens)?$|\/publishers\/anthropic\//.test(route))
    return { body: anthropicReplyWriter.error(error, status) };
  if (/\/v1(beta|alpha|internal)|:\w+$/.test(route) && !route.includes('/openai/'))
    return { body: geminiReplyWriter.error(error, status) };
  if (/^\/v2\//.test(route)) return { body: { message: error.message } };
  return {
    body: /^\/api\/(chat|generate|embed)/.test(route) ? { error: error.message } : writeOpenAiError(error, status),
  };
}

export function refusalAnswer(path: string, { message, headers }: Refusal) {
  const failure = { type: 'rate_limit_error', message };
  const shaped = errorInShape(path, failure, 429);
  return { status: 429, body: shaped.body, headers: { ...headers, ...shaped.headers }, failure };
}
