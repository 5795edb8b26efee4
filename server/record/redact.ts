import { unescape as unescapeQuery } from 'node:querystring';
import { withEscapes } from '../support/json.js';
import type { Observed } from './exchange.js';
import { maskLogprobs } from './logprobs.js';
import type { Headers } from './types.js';

export const MASK = '[redacted]';
/** Shorter values would match ordinary text. */
const MIN_ECHO_LENGTH = 16;
const SECRET_NAME =
  /(^|-)(auth|key|sig|jwt|pwd)$|(authorization|(api|access|secret|private|subscription|auth|app|license)key|token|secret|passw(or)?d|cookie|credentials?|signature|assertion)$/;
const HARMLESS_NAME = /(idempotency|websocket|cache)-?key$|(page|next|continuation)-?token$|allow-credentials$/;
const SCHEME = /^(bearer|basic|token|key|api-key|aws4-hmac-sha256) +/i;
/** Browsers cannot set headers on a WebSocket, so clients pass the key as a subprotocol. */
const KEY_IN_PROTOCOL = /(api-key\.|bearer\.)([^,\s]+)/gi;

/** In any spelling: `apiKey`, `API.KEY`, `auth[key]`, `api%5Fkey`. */
export function isSecretName(name: string): boolean {
  const words = /^[a-z-]*$/.test(name)
    ? name
    : unescapeQuery(name)
        .replace(/(?<=[a-z])(?=[A-Z])|[^a-zA-Z\d]+/g, '-')
        .replace(/-$/, '')
        .toLowerCase();
  return SECRET_NAME.test(words) && !HARMLESS_NAME.test(words);
}

/** Masks credentials in headers and the query string, and returns the values to look for in bodies. */
export function redact(observed: Observed): { observed: Observed; secrets: string[] } {
  const found = new Set<string>();
  const path = maskQuery(observed.path, found);
  const request = maskHeaders(observed.request.headers, found);
  const response = maskHeaders(observed.response.headers, found);
  const secrets = [...found]
    .filter((secret) => secret.length >= MIN_ECHO_LENGTH && !secret.includes(MASK))
    .sort((a, b) => b.length - a.length);
  const masked = {
    ...observed,
    login: observed.login ?? isLogin(found),
    path,
    request: { ...observed.request, headers: request },
    response: { ...observed.response, headers: response },
  };
  return { observed: maskInHead(masked, secrets), secrets };
}

/** An echo may sit in any header, in the path, or in an error message. */
export function maskInHead(observed: Observed, secrets: string[]): Observed {
  if (!secrets.length) return observed;
  const text = JSON.stringify(observed);
  const clean = secrets.reduce((rest, secret) => rest.replaceAll(inJson(secret), MASK), text);
  return clean === text ? observed : (JSON.parse(clean) as Observed);
}

function isLogin(credentials: Set<string>): boolean | undefined {
  const key = [...credentials].find((one) => one.startsWith('sk-ant-'));
  return key?.startsWith('sk-ant-oat');
}

/** The values of credential headers that Tapline sent, as a provider might echo them. */
export const echoesOf = (headerValues: string[]): string[] =>
  headerValues.map((value) => value.replace(/^Bearer /, '')).filter((value) => value.length >= MIN_ECHO_LENGTH);

const inJson = (text: string) => JSON.stringify(text).slice(1, -1);

function maskQuery(path: string, found: Set<string>): string {
  return path.replace(/([?&])([^=&]+)=([^&]*)/g, (whole, lead: string, name: string, value: string) => {
    if (!isSecretName(name)) return whole;
    found.add(value).add(new URLSearchParams(`v=${value}`).get('v') ?? '');
    return `${lead}${name}=${MASK}`;
  });
}

export function maskHeaders(headers: Headers, found = new Set<string>()): Headers {
  const masked = { ...headers };
  for (const [name, value] of Object.entries(headers)) {
    if (!isSecretName(name) && name !== 'sec-websocket-protocol') continue;
    masked[name] = Array.isArray(value)
      ? value.map((one) => maskValue(name, one, found))
      : maskValue(name, value, found);
  }
  return masked;
}

function maskValue(name: string, value: string, found: Set<string>): string {
  if (name === 'sec-websocket-protocol') {
    return value.replace(KEY_IN_PROTOCOL, (_, lead: string, key: string) => found.add(key) && lead + MASK);
  }
  const scheme = SCHEME.exec(value)?.[0] ?? '';
  const secret = value.slice(scheme.length);
  found.add(secret);
  if (/^basic/i.test(scheme)) for (const half of Buffer.from(secret, 'base64').toString().split(':')) found.add(half);
  if (/^aws4/i.test(scheme))
    for (const [, piece = ''] of secret.matchAll(/(?:Credential|Signature)=(\w+)/g)) found.add(piece);
  if (name.endsWith('cookie')) {
    // What follows the first pair of a Set-Cookie is attributes, not secrets.
    for (const pair of secret.split(';').slice(0, name === 'cookie' ? undefined : 1))
      found.add(pair.slice(pair.indexOf('=') + 1).trim());
  }
  return scheme + MASK;
}

/** Overwrites echoes in place with asterisks. The length stays, so offsets and binary frames still hold. */
export function overwriteEchoes(body: Buffer, secrets: string[]): boolean {
  let found = false;
  for (const secret of secrets) {
    const escaped = inJson(secret);
    for (const spelling of new Set([
      secret,
      escaped,
      escaped.replaceAll('/', '\\/'),
      encodeURIComponent(secret.toWellFormed()),
    ])) {
      const length = Buffer.byteLength(spelling);
      for (let at = body.indexOf(spelling); at >= 0; at = body.indexOf(spelling, at + length)) {
        body.fill('*', at, at + length);
        found = true;
      }
    }
  }
  return found;
}

/** For a whole body that is to be kept. */
export function maskEchoes(body: Buffer, secrets: string[]): void {
  if (overwriteEchoes(body, secrets)) maskLogprobs(body);
}

const escaping = (signs: RegExp) => (text: string) => withEscapes(JSON.stringify(text), signs);

/** As JavaScript, Go and Python write a string. */
const JSON_SPELLINGS = [(text: string) => JSON.stringify(text), escaping(/[<>&]/g), escaping(/[\u0080-\uffff]/g)];

/** A model that repeats a key streams it a few characters at a time. `pieces` are its deltas, in order. */
export function maskSplitEchoes(body: Buffer, pieces: string[], secrets: string[]): boolean {
  const whole = pieces.join('');
  const masked = secrets.reduce((text, secret) => text.replaceAll(secret, '*'.repeat(secret.length)), whole);
  if (masked === whole) return false;
  maskLogprobs(body);
  let offset = 0;
  let cursor = 0;
  for (const piece of pieces) {
    // Another choice begins, whose events lie among those of the first.
    if (!piece) {
      cursor = 0;
      continue;
    }
    const replacement = masked.slice(offset, offset + piece.length);
    offset += piece.length;
    for (const spell of JSON_SPELLINGS) {
      const [original, written] = [Buffer.from(spell(piece)), Buffer.from(spell(replacement))];
      const at = body.indexOf(original, cursor);
      if (at < 0) continue;
      // An event may hold its text twice.
      const line = body.subarray(at, Math.max(body.indexOf('\n', at), at + original.length));
      for (
        let copy = 0;
        copy >= 0 && replacement !== piece && written.length === original.length;
        copy = line.indexOf(original, copy + 1)
      )
        written.copy(line, copy);
      cursor = at + original.length;
      break;
    }
  }
  return true;
}
