/** Narrowing for wire data. Each reader returns a harmless value when the shape is not the expected one. */

export type JsonObject = Record<string, unknown>;

const NOTHING: JsonObject = Object.freeze({});
const MAX_DEPTH = 256;
/** Stands for what lies deeper. It is for reading, and must never be sent to a provider. */
export const TOO_DEEP = '[nested too deeply]';

export const isObject = (value: unknown): value is JsonObject =>
  typeof value === 'object' && value !== null && !Array.isArray(value);

export const asObject = (value: unknown): JsonObject => (isObject(value) ? value : NOTHING);

/** Several APIs accept one item where they document a list. */
export function asList(value: unknown): unknown[] {
  if (Array.isArray(value)) return value;
  return value === undefined || value === null ? [] : [value];
}

export const asObjects = (value: unknown): JsonObject[] => asList(value).filter(isObject);

export const asStrings = (value: unknown): string[] => asList(value).filter((item) => typeof item === 'string');

/** Empty strings count as absent: some servers fill every unused field with one. */
export const asString = (value: unknown): string | undefined =>
  typeof value === 'string' && value !== '' ? value : undefined;

export const asText = (value: unknown): string => (typeof value === 'string' ? value : '');

export const asNumber = (value: unknown): number | undefined =>
  typeof value === 'number' && Number.isFinite(value) ? value : undefined;

/** Protocol buffers and form fields write numbers as text. */
export const asAmount = (value: unknown): number | undefined => {
  const amount = typeof value === 'string' && /^\d+(\.\d+)?(e-?\d+)?$/i.test(value) ? Number(value) : value;
  return typeof amount === 'number' && amount >= 0 && amount <= Number.MAX_SAFE_INTEGER ? amount : undefined;
};

export function asCount(value: unknown): number | undefined {
  const amount = asAmount(value);
  return amount === undefined ? undefined : Math.round(amount);
}

export const asBoolean = (value: unknown): boolean | undefined => (typeof value === 'boolean' ? value : undefined);

/** Reads a table with a key from the wire, which may be `constructor` or `__proto__`. */
export const lookUp = <T>(table: Record<string, T>, key: unknown): T | undefined =>
  typeof key === 'string' && Object.hasOwn(table, key) ? table[key] : undefined;

/** The value, or undefined when the text is not JSON. */
export function parseJson(text: string): unknown {
  try {
    const value: unknown = JSON.parse(text.charCodeAt(0) === 0xfeff ? text.slice(1) : text);
    if (text.length > 2 * MAX_DEPTH) limitDepth(value, 0);
    return value;
  } catch {
    return undefined;
  }
}

/** JSON.parse takes any depth, but JSON.stringify and structured cloning overflow the stack. */
function limitDepth(value: unknown, depth: number): void {
  if (typeof value !== 'object' || value === null) return;
  const holder = value as JsonObject;
  for (const key of Array.isArray(value) ? value.keys() : Object.keys(value)) {
    if (typeof holder[key] !== 'object' || holder[key] === null) continue;
    if (depth < MAX_DEPTH) limitDepth(holder[key], depth + 1);
    else holder[key] = TOO_DEEP;
  }
}

/** A string as it is, anything else as JSON. */
export const jsonText = (value: unknown): string => (typeof value === 'string' ? value : (JSON.stringify(value) ?? ''));

/** The list, or undefined when it is empty, so that JSON leaves the field out. */
export const unlessEmpty = <T>(items: T[]): T[] | undefined => (items.length ? items : undefined);

/** The object, or undefined when none of its fields is set. */
export const unlessBlank = <T extends object>(value: T): T | undefined =>
  Object.values(value).some((field) => field !== undefined) ? value : undefined;

/** JSON text with each match of `signs` written as a `\u` escape. */
export const withEscapes = (json: string, signs: RegExp): string =>
  json.replace(signs, (sign) => `\\u${sign.charCodeAt(0).toString(16).padStart(4, '0')}`);

/** A replacer for JSON.stringify, by which equal values give equal text. */
export const sortedKeys = (_: string, value: unknown): unknown =>
  isObject(value) ? Object.fromEntries(Object.entries(value).sort(([a], [b]) => (a < b ? -1 : 1))) : value;
