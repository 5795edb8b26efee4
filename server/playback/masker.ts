/** Takes out of one call's texts what must not be committed, and what would differ on a colleague's machine. */
import type { Config } from '../config/schema.js';
import type { Observed } from '../record/exchange.js';
import { maskLogprobs, spelledByLogprobs } from '../record/logprobs.js';
import { echoesOf, MASK, maskSplitEchoes, redact } from '../record/redact.js';
import { keysIn, scrub } from '../record/scrub.js';
import { secretFieldsInText } from '../record/secret-fields.js';
import { knownSecretsIn, learnSecrets } from '../recorder/known-secrets.js';

/** A program may put these in its next path, so each stand-in is fit for one. */
const ACCOUNTS: [RegExp, string][] = [
  [/(?<=\bprojects\/)[\w.:-]+(?=\/locations\/)/g, 'PROJECT'],
  [/(?<=arn(?::|%3A)aws[\w-]*(?::|%3A)[\w-]+(?::|%3A)[\w-]*(?::|%3A))\d{12}/g, '000000000000'],
  [/(?<=\/accounts\/)[\da-f]{32}\b/g, 'ACCOUNT'],
  [/(?<=\b(?:org-|proj_))[A-Za-z\d]{24}\b/g, 'ACCOUNT'],
  [/(?<=\borganization \(?)[\da-f-]{36}\b/g, 'ACCOUNT'],
  // Claude Code names the device and the account in each request.
  [/(?<="user_id":\s?")(?:user_[\da-f]{64}_account_[\w-]*|\{\\"device_id[^}]*\})(?=")/g, 'ACCOUNT'],
];
const ACCOUNT_HEADER = /^(openai-(organization|project)|anthropic-organization-id|chatgpt-account-id)$/;

export class Masker {
  /** How many keys and tokens it has masked. */
  count = 0;
  private readonly secrets: string[];
  private readonly accounts: string[];

  constructor(
    observed: Observed,
    private readonly config: Config,
  ) {
    learnSecrets(observed.request.headers);
    this.secrets = redact(observed).secrets;
    const headers = Object.entries({ ...observed.request.headers, ...observed.response.headers });
    this.accounts = echoesOf(headers.flatMap(([name, value]) => (ACCOUNT_HEADER.test(name) ? value : [])));
  }

  text(text: string): string {
    const scrubbed = scrub(text, [...this.secrets, ...knownSecretsIn(this.config, [text])]);
    this.count += scrubbed.count;
    const shaped = ACCOUNTS.reduce((rest, [shape, standIn]) => rest.replace(shape, standIn), scrubbed.text);
    return this.accounts.reduce((rest, account) => rest.replaceAll(account, 'ACCOUNT'), shaped);
  }

  /** Also masks the fields in which APIs carry credentials, whatever their shape. */
  fields(text: string): string {
    let masked = text;
    for (const { at, value, certain } of secretFieldsInText(text)) {
      if (certain) this.secrets.push(...echoesOf([value]));
      const name = at.replace(/^.*[.?]|\[\d+\]$/gs, '');
      masked = masked.replaceAll(JSON.stringify(value).slice(1, -1), (found: string, index: number, whole: string) => {
        const before = whole.slice(Math.max(0, index - name.length - 20), index);
        if (found === MASK || !before.replace(/"\s*:\s*"$/, '=').endsWith(`${name}=`)) return found;
        this.count++;
        return MASK;
      });
    }
    return this.text(masked);
  }

  /** Overwrites, with asterisks, keys that a reply spells out over several of its `pieces`, or token by token. */
  split(reply: Buffer, pieces: string[]): void {
    const whole = pieces.join('');
    const times = (text: string, key: string) => text.split(key).length - 1;
    // A whole reply that was cut short has no pieces.
    if (reply.includes('logprobs') && this.keysIn(`${whole}\n${reply}\n${spelledByLogprobs(reply)}`).length)
      maskLogprobs(reply);
    const keys = this.keysIn(whole).filter(
      (key) => times(whole, key) > pieces.reduce((sum, piece) => sum + times(piece, key), 0),
    );
    if (maskSplitEchoes(reply, pieces, keys)) this.count += keys.length;
  }

  private keysIn(text: string): string[] {
    const secrets = this.secrets.filter((secret) => text.includes(secret));
    return [...new Set([...keysIn(text), ...secrets, ...knownSecretsIn(this.config, [text])])];
  }
}
