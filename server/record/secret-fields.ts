/** The credentials that providers' APIs put in bodies: for MCP servers, data sources, OAuth, and browsers' sessions. */
import { isObject, parseJson } from '../support/json.js';

/** What users and models wrote. A field there only shares a name with a credential. */
const CONTENT =
  /^(messages|input|contents|system|instructions|output|choices|content|candidates|parameters|input_schema|inputSchema|schema|functionDeclarations|function_declarations|response_format|generationConfig|item|delta|metadata)$/;
const CREDENTIAL =
  /^(authorization(token)?|(access|refresh|id|session|subject|bearer|auth)token|(client)?secret|(encoded|raw)?apikey(string)?|embeddingkey|connectionstring|password|codeverifier|(client)?assertion)$/;
/** Fields that hold one only under these parents. */
const WITHIN = /^(headers\..+|authentication\.(key|keyid)|(clientsecret|domainsecrets)\.value)$/;
const HARMLESS = /^headers\.(contenttype|accept|useragent)$/;
/** Realtime's and Gemini Live's keys for browsers. */
const MINTED = /^(ek_[\w-]{8,}|auth_tokens\/[\w-]{8,})$/;

export interface SecretField {
  at: string;
  value: string;
}

const plain = (name: string) => name.toLowerCase().replace(/[-_]/g, '');

export function secretFields(value: unknown, at = '', name = '', parent = ''): SecretField[] {
  if (typeof value === 'string') {
    const pair = `${parent}.${name}`;
    const isSecret = CREDENTIAL.test(name) || (WITHIN.test(pair) && !HARMLESS.test(pair)) || MINTED.test(value);
    return isSecret && value ? [{ at, value }] : [];
  }
  if (Array.isArray(value)) return value.flatMap((item, index) => secretFields(item, `${at}[${index}]`, name, parent));
  if (!isObject(value)) return [];
  return Object.entries(value).flatMap(([key, field]) =>
    // A data source's settings are called parameters too.
    CONTENT.test(key) && name !== 'datasources' ? [] : secretFields(field, at ? `${at}.${key}` : key, plain(key), name),
  );
}

const MAY_HOLD_ONE = /token"|secret|authorization"|"headers"|"ek_|"auth_tokens\/|api_?key"|"authentication"/i;

/** For a body of any shape: JSON, events, a socket's lines, or a form. */
export function secretFieldsInText(text: string): SecretField[] {
  if (/^[\w.%-]+=/.test(text))
    return text.split('&').flatMap((pair) => {
      const [at = '', value = ''] = pair.split(/=(.*)/s);
      return value && (at === 'code' || CREDENTIAL.test(plain(at))) ? [{ at, value }] : [];
    });
  if (!MAY_HOLD_ONE.test(text)) return [];
  const whole = parseJson(text);
  if (whole !== undefined) return secretFields(whole);
  return text
    .split('\n')
    .flatMap((line) => (MAY_HOLD_ONE.test(line) ? secretFields(parseJson(line.replace(/^data:/, ''))) : []));
}

export const isMasked = ({ value }: SecretField): boolean => /^(Bearer )?\*+$/.test(value);
