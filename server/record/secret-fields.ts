/** The credentials that providers' APIs put in bodies: for MCP servers, data sources, OAuth, and browsers' sessions. */

import { isObject, parseJson } from '../support/json.js';
import { isSecretName } from './redact.js';

/** What users and models wrote. A field there only shares a name with a credential. */
const CONTENT =
  /^(messages|input|contents|system|instructions|output|choices|content|candidates|parameters|input_schema|inputSchema|schema|functionDeclarations|function_declarations|response_format|generationConfig|item|delta|metadata|prompt|input_examples)$/;
const CREDENTIAL =
  /^(authorization(token)?|(access|refresh|id|session|subject|bearer|auth)token|(client)?secret|(encoded|raw)?apikey(string)?|embeddingkey|connectionstring|password|codeverifier|(client)?assertion)$/;
/** Fields that hold one only under these parents. */
const WITHIN = /^(headers\..+|authentication\.(key|keyid)|(clientsecret|domainsecrets)\.value)$/;
const HARMLESS = /^headers\.(contenttype|accept|useragent)$/;
/** Realtime's and Gemini Live's keys for browsers. */
const MINTED = /^(ek_[\w-]{8,}|auth_tokens\/[\w-]{8,})$/;

/** Too short to be a token, or a stand-in for one, as in OpenAI's own echo of a request. */
const NO_TOKEN = /^(.{0,7}|<[a-z ]+>|\[[a-z ]+\])$/i;

export interface SecretField {
  at: string;
  value: string;
  /** Its name says that it is a credential, so copies of it are masked too. An MCP server's header may be anything. */
  certain: boolean;
}

const plain = (name: string) => name.toLowerCase().replace(/[-_]/g, '');

const pairsIn = (query: string, isSecret: (name: string) => boolean): SecretField[] =>
  query.split('&').flatMap((pair) => {
    const [at = '', value = ''] = pair.split(/=(.*)/s);
    return value && isSecret(at) ? [{ at, value, certain: true }] : [];
  });

export function secretFields(value: unknown, at = '', name = '', parent = ''): SecretField[] {
  if (typeof value === 'string') {
    const pair = `${parent}.${name}`;
    const isSecret =
      CREDENTIAL.test(name) ||
      (WITHIN.test(pair) && !HARMLESS.test(pair)) ||
      (/^(value|name)$/.test(name) && MINTED.test(value));
    if (name.endsWith('url') && /^https?:.*\?/.test(value.slice(0, 2000)))
      return pairsIn(value.slice(value.indexOf('?') + 1), isSecretName).map((pair) => ({
        ...pair,
        at: `${at}?${pair.at}`,
      }));
    return isSecret && value && (name === 'password' || !NO_TOKEN.test(value))
      ? [{ at, value, certain: parent !== 'headers' || isSecretName(at) }]
      : [];
  }
  if (Array.isArray(value)) return value.flatMap((item, index) => secretFields(item, `${at}[${index}]`, name, parent));
  if (!isObject(value)) return [];
  return Object.entries(value).flatMap(([key, field]) =>
    // A data source's settings are called parameters too.
    CONTENT.test(key) && name !== 'datasources' ? [] : secretFields(field, at ? `${at}.${key}` : key, plain(key), name),
  );
}

const MAY_HOLD_ONE =
  /token"|secret|authorization"|"headers"|"ek_|"auth_tokens\/|api_?key"|"authentication"|"server_url"|"mcp_servers"/i;

/** For a body of any shape: JSON, events, a socket's lines, or a form. */
export function secretFieldsInText(text: string): SecretField[] {
  if (/^[\w.%-]+=/.test(text)) return pairsIn(text, (name) => name === 'code' || CREDENTIAL.test(plain(name)));
  if (!MAY_HOLD_ONE.test(text)) return [];
  const whole = parseJson(text);
  if (whole !== undefined) return secretFields(whole);
  return text
    .split('\n')
    .flatMap((line) => (MAY_HOLD_ONE.test(line) ? secretFields(parseJson(line.replace(/^data:/, ''))) : []));
}

export const isMasked = ({ value }: SecretField): boolean => /^(Bearer )?\*+$/.test(value);
