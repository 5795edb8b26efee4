import { asObject, asStrings, parseJson } from '../../support/json.js';
import type { TextColumn } from '../columns.js';
import { reading } from '../database.js';
import type { Log } from '../log.js';
import { FIELDS, type Field } from './fields.js';

const MOST_VALUES = 40;
const SEGMENTS_READ = 3;

/** For each key with its operator, such as `model:` or `cost>`, values worth trying. */
export type Suggestions = Record<string, string[]>;

export function suggestions(log: Log): Suggestions {
  return reading(log.db, () => {
    const segments = log.segments.between(0, Number.MAX_SAFE_INTEGER, true);
    const recent = Array.from({ length: SEGMENTS_READ }, () => segments.next()).flatMap(({ done, value }) =>
      done ? [] : [value],
    );
    const seen = (column: TextColumn) => recent.flatMap((segment) => asStrings(segment.texts(column).values).reverse());
    const found = new Map(
      Object.entries(FIELDS).map(([key, field]) => [
        key + (field.type === 'number' && key !== 'status' ? '>' : ':'),
        valuesOf(field, seen),
      ]),
    );
    for (const [name, value] of seen('properties').flatMap((json) => Object.entries(asObject(parseJson(json))))) {
      const key = `property.${name}:`;
      if (!found.get(key)?.push(String(value))) found.set(key, [String(value)]);
    }
    return Object.fromEntries([...found].map(([key, values]) => [key, [...new Set(values)].slice(0, MOST_VALUES)]));
  });
}

function valuesOf(field: Field, seen: (column: TextColumn) => string[]): string[] {
  switch (field.type) {
    case 'text':
      return field.values ?? [...seen(field.column), ...(field.also ? seen(field.also) : [])];
    case 'tool':
      return seen('tools').flatMap((json) => asStrings(parseJson(json)));
    case 'choice':
      return Object.keys(field.choices);
    case 'number':
      return [field.example];
    case 'time':
      return ['today', 'yesterday', ...(field.operator === '=' ? [] : ['15m', '1h', '24h', '7d'])];
    case 'id':
      return [];
  }
}
