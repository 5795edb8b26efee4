/** Each kind of error as the caller's own vendor writes it. Agents compact and retry on these codes and words. */
import { type ErrorKind, overflowIn } from '../formats/error-kinds.js';
import type { FormatName } from '../formats/model.js';
import type { ToldError } from '../formats/reply-writer.js';

export interface Failure {
  kind: ErrorKind;
  status: number;
  error: ToldError;
  waitMs?: number;
  /** The provider's own answer, where it is in the caller's shape already. */
  asItCame?: { body: Buffer; headers: Record<string, string> };
}

type Words = Partial<ToldError> & { status: number };

/** The parts of a message that some agents read numbers from. Each is empty where the provider gave none. */
interface Facts {
  wait: string;
  seconds?: number;
  overflow?: { tokens: number; limit: number };
}

type Wording = (facts: Facts) => Partial<Record<ErrorKind, Words>>;

const REQUEST = { status: 400, type: 'invalid_request_error' };

const openai =
  (filtered: string): Wording =>
  ({ wait, overflow }) => ({
    context_length: {
      ...REQUEST,
      code: 'context_length_exceeded',
      message: `Your input exceeds the context window of this model.${overflow ? ` This model's maximum context length is ${overflow.limit} tokens.` : ''}`,
    },
    bad_key: { ...REQUEST, status: 401, code: 'invalid_api_key' },
    no_credit: { status: 429, type: 'insufficient_quota', code: 'insufficient_quota' },
    rate_limit: {
      status: 429,
      type: 'rate_limit_error',
      code: 'rate_limit_exceeded',
      message: `Rate limit reached.${wait}`,
    },
    overloaded: { status: 503, type: 'server_error', code: 'server_is_overloaded' },
    content_filter: { ...REQUEST, code: filtered },
  });

const anthropic: Wording = ({ overflow }) => ({
  context_length: {
    status: 400,
    message: `prompt is too long${overflow ? `: ${overflow.tokens} tokens > ${overflow.limit} maximum` : ''}.`,
  },
  bad_key: { status: 401 },
  no_credit: { status: 402, message: 'Your credit balance is too low.' },
  rate_limit: { status: 429 },
  overloaded: { status: 529, message: 'Overloaded.' },
  content_filter: { status: 400, message: 'Output blocked by content filtering policy.' },
});

const detail = (name: string, fields: object) => [{ '@type': `type.googleapis.com/google.rpc.${name}`, ...fields }];

const google: Wording = ({ seconds, overflow }) => ({
  context_length: {
    status: 400,
    message: `The input token count${overflow ? ` (${overflow.tokens})` : ''} exceeds the maximum number of tokens allowed${overflow ? ` (${overflow.limit})` : ''}.`,
  },
  bad_key: {
    status: 400,
    message: 'API key not valid.',
    details: detail('ErrorInfo', { reason: 'API_KEY_INVALID', domain: 'googleapis.com' }),
  },
  no_credit: { status: 429, message: 'You exceeded your current quota.' },
  rate_limit:
    seconds === undefined
      ? { status: 429 }
      : {
          status: 429,
          message: `Please retry in ${seconds}s.`,
          details: detail('RetryInfo', { retryDelay: `${seconds}s` }),
        },
  overloaded: { status: 503, message: 'The model is overloaded.' },
  content_filter: { status: 400, message: 'The prompt was blocked for SAFETY.' },
});

const WORDINGS: Partial<Record<FormatName, Wording>> = {
  'openai-chat': openai('content_policy_violation'),
  'openai-responses': openai('invalid_prompt'),
  anthropic,
  gemini: google,
};

/** The vendor's words come first, and the provider's own after them. */
export function inCallersWords(
  format: FormatName,
  { kind, status, error, waitMs }: Failure,
): { status: number; error: ToldError } {
  const seconds = waitMs === undefined ? undefined : Math.ceil(waitMs / 1000);
  const wait = seconds === undefined ? '' : ` Please try again in ${seconds}s.`;
  const words = WORDINGS[format]?.({ wait, seconds, overflow: overflowIn(error.message) })[kind];
  if (!words) return { status, error };
  const { status: usual, message, ...fields } = words;
  return {
    status: usual,
    error: { ...error, ...fields, message: message ? `${message} ${error.message}` : error.message },
  };
}
