/** What a provider's error means, whatever its status and words. */

export type ErrorKind =
  | 'context_length'
  | 'bad_key'
  | 'no_credit'
  | 'rate_limit'
  | 'overloaded'
  | 'content_filter'
  /** The model is not there, or not for this account. */
  | 'unavailable'
  | 'invalid'
  | 'server';

/** In order: a limit on tokens a minute also speaks of too many tokens. */
const WORDS: [ErrorKind, RegExp][] = [
  [
    'no_credit',
    /insufficient[_ ](quota|balance|credit|funds)|credit[_ ]balance|billing_(error|hard_limit)|arrearage|specified API usage limits/i,
  ],
  ['overloaded', /overloaded|over capacity|high demand|serviceunavailable|modelnotready/i],
  ['rate_limit', /rate.?limit|resource.?exhausted|throttl|too.?many.?requests|tokens per (min|day)/i],
  [
    'context_length',
    /context.?(length|window|size|limit)|(prompt|input)( is| was)? too (long|large)|(input|prompt) token count|maximum (prompt|input|model) length|range of input length|reduce the length|exceed(s|ed)? (the )?(model('s)? )?(max(imum)? |token )(length|limit|number of tokens)|too many (input )?tokens|too large for model|max(imum)?[_ ](model_len|seq_len)/i,
  ],
  [
    'bad_key',
    /api.?key.?(is )?(invalid|not valid|expired)|(invalid|incorrect|wrong)[ _](x-)?api.?key|authentication_error|unauthenticated|unrecognizedclient|expiredtoken|security token/i,
  ],
  [
    'content_filter',
    /content.?(filter|policy|management|moderation|exists risk)|responsibleai|data.?inspection|safety system|usage polic|was flagged|prohibited.content|sensitive content|invalid_prompt|(cyber|bio)_policy/i,
  ],
];
const STATUSES: Record<number, ErrorKind> = {
  401: 'bad_key',
  402: 'no_credit',
  403: 'unavailable',
  404: 'unavailable',
  408: 'server',
  429: 'rate_limit',
  503: 'overloaded',
  529: 'overloaded',
};
const NO_SUCH_MODEL =
  /model_not_found|model.{0,80}(not exist|not found|decommissioned)|(invalid|unknown) model|not a valid model|model identifier is invalid|on-demand throughput isn.t supported/i;
/** An error about the output cap names the same limits, but a shorter history would not help. */
const OUTPUT_CAP =
  /max(imum)?_?(completion_|output_?)?tokens.{0,40}(is too large|must be|less than or equal)|output tokens for/i;

/** A message without the names that it quotes from the request, which may hold any words. */
export const withoutQuotes = (message: string): string =>
  message.replace(
    /'[\w.-]{1,200}'|`[\w.-]{1,200}`|(?<=(function|tool|property|field) )"[\w.-]{1,200}"|\b[a-z_]{1,64}(\.\w{1,64}|\[\d+\]){2,20}/gi,
    '',
  );

/** `said` is all that the provider said. An error inside a stream has no status. */
export function kindOfError(said: string, status?: number): ErrorKind {
  const byWords = WORDS.find(([, words]) => words.test(said))?.[0];
  if (status === 401 && byWords !== 'no_credit') return 'bad_key';
  if (status === 429 && byWords !== 'no_credit' && byWords !== 'overloaded') return 'rate_limit';
  if (byWords && !(byWords === 'context_length' && OUTPUT_CAP.test(said) && !/input tokens/.test(said))) return byWords;
  if (NO_SUCH_MODEL.test(said)) return 'unavailable';
  if (!status) return /invalid|validation/i.test(said) ? 'invalid' : 'server';
  return STATUSES[status] ?? (status >= 500 ? 'server' : 'invalid');
}

/** The wait that an error names in its body: Google's `retryDelay`, or "try again in 1m2.5s". */
export function waitIn(said: string): number | undefined {
  const [, minutes = 0, amount, unit] =
    /(?:retryDelay"\s*:\s*"|(?:try again|retry) (?:in|after) )(?:(\d+)m(?=\d))?([\d.]+) ?(ms|s)/i.exec(said) ?? [];
  const ms = Number(minutes) * 60_000 + Number(amount) * (unit === 'ms' ? 1 : 1000);
  return Number.isNaN(ms) ? undefined : ms;
}

/** The size of a prompt and the limit that it passed, where the message gives both. */
export function overflowIn(message: string): { tokens: number; limit: number } | undefined {
  const numbers = (message.match(/(?<![\w.-])\d[\d,]{2,}\d(?![\w-])/g) ?? []).map((one) =>
    Number(one.replaceAll(',', '')),
  );
  // The prompt and the cap may be given as a sum.
  const [first, second] = /\d \+ \d+ > \d/.test(message)
    ? [(numbers[0] ?? 0) + (numbers[1] ?? 0), numbers[2]]
    : numbers;
  return first && second && first !== second
    ? { tokens: Math.max(first, second), limit: Math.min(first, second) }
    : undefined;
}
