/** The fields of each kind of config entry, and how each goes to text and back. */
import type { Kind } from '../../server/api/config-changes';
import { DATA_LEVELS } from '../../server/config/words';
import { asList, asObject, isObject, type JsonObject } from '../../server/support/json';

export interface Field {
  /** Its dotted place in the entry. */
  key: string;
  label: string;
  hint?: string;
  type?: 'number' | 'flag' | 'lines' | 'headers' | 'rates';
  /** Names for people, by value; or where the page gets them. */
  options?: Record<string, string> | 'built_in' | 'providers';
  /** It is folded away until it has a value. */
  rare?: boolean;
}

export const choices = (names: string[]) => Object.fromEntries(names.map((name) => [name, name]));
const rare = (fields: Field[]) => fields.map((field) => ({ ...field, rare: true }));
const rates = (labels: Record<string, string>, type: Field['type'], unit: string, prefix = ''): Field[] =>
  Object.entries(labels).map(([key, label]) => ({ key: prefix + key, label: `${label}, ${unit}`, type }));

const TOKENS = { input: 'Input', output: 'Output', cache_read: 'Cache read', cache_write: 'Cache write' };
const OTHER_TOKENS = {
  cache_write_1h: 'Cache write for 1 h',
  cache_write_12h: 'Cache write for 12 h',
  input_audio: 'Audio input',
  output_audio: 'Audio output',
  input_image: 'Image input',
  output_image: 'Image output',
};
const UNITS = { image: 'Image', second: 'Second', character: 'Character', page: 'Page', search_unit: 'Search unit' };
const FORMATS = ['openai-chat', 'openai-responses', 'anthropic', 'gemini', 'bedrock-converse', 'cohere', 'ollama'];
const LEVELS = Object.fromEntries(Object.entries(DATA_LEVELS).map(([name, level]) => [level, `${name} (${level})`]));
const KEY: Field = { key: 'key_env', label: 'Key variable', hint: 'Its name, never the key' };

export const FORMS: Record<Kind, { name: string; hint: string; fields: Field[] }> = {
  provider: {
    name: 'Name',
    hint: 'Such as work',
    fields: [
      { key: 'url', label: 'URL', hint: 'Such as https://llm.example.com' },
      KEY,
      { key: 'like', label: 'Dialect and prices of', options: 'built_in' },
      { key: 'local', label: 'Local: no key, no cost', type: 'flag', options: { true: 'yes', false: 'no' } },
      { key: 'models', label: 'Models it serves', type: 'lines', hint: 'One on each line' },
    ],
  },
  channel: {
    name: 'Model',
    hint: 'The name that callers ask for',
    fields: [
      { key: 'name', label: 'Channel name' },
      { key: 'provider', label: 'Provider', options: 'providers' },
      { key: 'url', label: 'URL', hint: "The provider's, if empty" },
      KEY,
      { key: 'deployment', label: 'Deployment', hint: "The model's name there" },
      { key: 'priority', label: 'Priority', type: 'number', hint: 'Higher goes first' },
      { key: 'data_level', label: 'Data level', type: 'number', options: LEVELS },
      { key: 'format', label: 'Format', options: choices(FORMATS) },
      { key: 'api_version', label: 'Azure API version', hint: 'Such as 2024-10-21' },
      { key: 'aws_region', label: 'AWS region', hint: 'Such as eu-west-1' },
      { key: 'auth_header', label: 'Auth header', hint: 'The header that takes the key' },
      ...rare([
        {
          key: 'headers',
          label: 'Headers',
          type: 'headers',
          hint: 'name: value, one on each line. Saved values are not shown again',
        },
        ...rates(TOKENS, 'number', '$ / 1M', 'price.'),
      ]),
    ],
  },
  alias: {
    name: 'Name',
    hint: 'Such as smart',
    fields: [
      { key: 'routes', label: 'Routes', type: 'lines', hint: 'A model or provider/model on each line, tried in turn' },
    ],
  },
  price: {
    name: 'Pattern',
    hint: 'model or provider/model, * for any text',
    fields: [
      ...rates(TOKENS, 'number', '$ / 1M'),
      ...rare([
        ...rates(OTHER_TOKENS, 'number', '$ / 1M'),
        ...rates(UNITS, 'rates', '$ each').map((field) => ({ ...field, hint: 'One rate, or variant: rate, …' })),
        ...rates({ call: 'Call', web_search: 'Web search', file_search: 'File search' }, 'number', '$ each'),
        { key: 'tools', label: 'Tools, $ each', type: 'rates', hint: 'name: rate, …' },
      ]),
    ],
  },
};

const valueAt = (entry: unknown, { key }: Field): unknown =>
  key.split('.').reduce((holder, step) => asObject(holder)[step], entry);

export function textOf(entry: unknown, field: Field): string {
  const value = valueAt(entry, field);
  if (!isObject(value)) return asList(value).join('\n');
  if (Object.keys(value).join() === '*') return String(value['*']);
  const pairs = Object.entries(value).map(([name, one]) => `${name}: ${one}`);
  return pairs.join(field.type === 'headers' ? '\n' : ', ');
}

/** What is no number goes as it is, for the server to name the fault. */
const numberIn = (text: string) => (text && Number.isFinite(Number(text)) ? Number(text) : text);
const pieces = (text: string, by: string) => text.split(by).flatMap((piece) => piece.trim() || []);

function read(text: string, { type, label }: Field, old: unknown): unknown {
  if (!text) return null;
  if (type === 'flag') return text === 'true';
  if (type === 'lines') return pieces(text, '\n');
  if (type === 'number' || (type === 'rates' && !text.includes(':'))) return numberIn(text);
  if (!type) return text;
  const pairs = pieces(text, type === 'headers' ? '\n' : ',').map((pair) => {
    const [, name, value] = /^([^:]+?)\s*:\s*(.+)$/.exec(pair) ?? [];
    if (!name || !value) throw new Error(`${label}: write each as name: value.`);
    return type === 'headers' ? [name.toLowerCase(), value] : [name, numberIn(value)];
  });
  return Object.fromEntries([...Object.keys(asObject(old)).map((name) => [name, null]), ...pairs]);
}

/** A merge patch of only what was typed, so that the rest of the entry stays as the file has it. */
export function patchOf(kind: Kind, entry: unknown, typed: Record<string, string>): unknown {
  const patch: JsonObject = {};
  for (const field of FORMS[kind].fields) {
    const text = (typed[field.key] ?? textOf(entry, field)).trim();
    const value = read(text, field, valueAt(entry, field));
    const [outer = '', inner] = field.key.split('.');
    if (text !== textOf(entry, field)) patch[outer] = inner ? { ...asObject(patch[outer]), [inner]: value } : value;
  }
  return patch;
}
