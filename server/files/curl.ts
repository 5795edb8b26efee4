import { isUtf8 } from 'node:buffer';
import type { Provider } from '../catalog/providers.js';
import { type Exchange, urlOf } from '../record/exchange.js';
import { MASK } from '../record/redact.js';

/** Headers that curl sets itself, that were Tapline's, or that described bytes now decompressed. */
const LEFT_OUT =
  /^(host|connection|keep-alive|content-length|transfer-encoding|(accept|content)-encoding|expect|cookie|upgrade|sec-websocket-.*|proxy-.*|x-tapline-.*|x-amz-(date|content-sha256|security-token))$/;
const KEY_HEADER = /^(authorization|(x-(goog-)?)?api-key)$/;

const quoted = (text: string) => `'${text.replaceAll("'", `'\\''`)}'`;

/** One shell word, in which each masked credential is a variable. */
const withVariable = (text: string, variable: string) =>
  text
    .split(MASK)
    .map((piece) => piece && quoted(piece))
    .join(`"$${variable}"`);

/** A POSIX shell command that sends the request straight to its provider. */
export function toCurl({ observed, request }: Exchange, provider: Provider): string {
  const key = provider.keyVariables[0] ?? 'API_KEY';
  const words = [`curl -g -X ${quoted(observed.method)} ${withVariable(urlOf(observed, provider), key)}`];
  for (const [name, values] of Object.entries(observed.request.headers)) {
    const variable = KEY_HEADER.test(name) ? key : name.toUpperCase().replace(/\W|^\d/g, '_');
    for (const value of LEFT_OUT.test(name) ? [] : [values].flat()) {
      words.push(`-H ${withVariable(`${name}: ${value.replace(/^AWS4-HMAC-SHA256/, 'Bearer')}`, variable)}`);
    }
  }
  if (!request.length) return words.join(' \\\n  ');
  const command = [...words, '--data-binary @-'].join(' \\\n  ');
  // Piped from a shell builtin, since a program's argument is capped at 128 KB.
  const isText = isUtf8(request) && !request.includes(0);
  return `printf %s ${quoted(request.toString(isText ? 'utf8' : 'base64'))} | ${isText ? '' : 'base64 -d | '}${command}`;
}
