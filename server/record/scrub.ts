/** Masks keys and tokens in text that is to leave the machine. */
import { KEY_PREFIXES } from '../catalog/key-shapes.js';
import { MASK } from './redact.js';

export interface Scrubbed {
  text: string;
  /** How many places were masked. */
  count: number;
}

/** A word's start, which may follow a JSON, URL or colour escape, but is never the letter of a JSON escape. */
const START = /(?<![\w-])(?!(?<=\\)[bfnrtu])|(?<=\\[bfnrt]|\\u[\da-fA-F]{4}|%[\dA-F]{2}|\[[\d;]{1,12}m)/;
/** A few megabytes of base64 hold a key's first letters by chance, and a mask there would spoil an image. */
const NOT_IN_BASE64 = /(?<![A-Za-z\d+/\\]{60}[+/])/;
const BASE64 = String.raw`(?:[A-Za-z\d+=]|\\*/)`;

/** Names such as `hf_hub_download_with_retries` start as keys do, so what follows must look random. */
const PREFIXED = String.raw`(?:${KEY_PREFIXES}|sk-|[sr]k_(?:live|test)_|whsec_|glpat-|npm_|pypi-|r8_|ek_|tvly-|GOCSPX-|tapline_)(?=[\w-]{0,40}?(?:[A-Za-z\d]{16}|\d[A-Z]|[A-Z]\d))[\w-]{16,8000}`;

/** No shape takes a quote or ends in a backslash, so JSON stays JSON. An unbounded count could overflow the stack. */
const WORDS = [
  `(?:ABSK|bedrock-api-key-)${BASE64}{20,8000}`,
  /ya29\.[\w.-]{19,8000}[\w-]/.source,
  /sk-(?:ant|proj|svcacct|admin|or)-[\w-]{16,8000}/.source,
  PREFIXED,
  /(?:AKIA|ASIA)[A-Z\d]{16}\b/.source,
  /xox[abeprs]-\d[\w-]{10,8000}/.source,
  /SG\.[\w-]{20,8000}\.[\w-]{40,8000}/.source,
  /eyJ[\w-]{8,8000}\.eyJ[\w-]{8,8000}\.[\w-]*/.source,
];

/** These are known by what stands beside them. */
const IN_CONTEXT = [
  /-----BEGIN [A-Z ]*PRIVATE KEY-----(?:[\w+/=\s\\:,-]{0,20000}?-----END [A-Z ]*PRIVATE KEY-----|(?:(?:\s|\\{1,4}[nr]){1,20}[\w+/=]{20,8000})+)/
    .source,
  /(?<=Bearer )(?=[\w.~+/-]*\d)[\w.~+/-]{19,8000}[\w-]=*/.source,
  String.raw`(?<=(?:secret_access_key|SECRET_ACCESS_KEY|[sS]ecretAccessKey)[\\"' :=]{1,10})(?![=])${BASE64}{40}`,
  /(?<=[?&](?:X-Amz-(?:Signature|Security-Token)|X-Goog-Signature|sig)=)[\w%+/=-]{20,8000}/.source,
  /(?<=:\/\/[\w.%-]{1,64}:)(?=[^\s/@"\\]*\d)[^\s/@"\\]{8,8000}(?=@)/.source,
];

const SHAPES = new RegExp(
  `(?:${START.source})${NOT_IN_BASE64.source}(?:${WORDS.join('|')})|${IN_CONTEXT.join('|')}`,
  'g',
);

/** The keys in a text, for a caller that must mask them where they come in pieces. */
export const keysIn = (text: string): string[] => text.match(SHAPES) ?? [];

/** Safe on JSON text, and changes nothing a second time. `known` are secrets of any shape, to be masked as well. */
export function scrub(text: string, known: string[] = []): Scrubbed {
  let count = 0;
  const mask = () => {
    count++;
    return MASK;
  };
  const spellings = known
    .filter(Boolean)
    .sort((a, b) => b.length - a.length)
    .flatMap((secret) => {
      const inJson = JSON.stringify(secret).slice(1, -1);
      return [inJson, inJson.replaceAll('/', '\\/'), encodeURIComponent(secret.toWellFormed())];
    });
  let masked = [...new Set(spellings)].reduce((rest, one) => rest.replaceAll(one, mask), text.replace(SHAPES, mask));
  // A key that ran on from another starts a word only now.
  for (let before = 0; count > before; masked = masked.replace(SHAPES, mask)) before = count;
  return { text: masked, count };
}
