import * as v from 'valibot';
import { lookUp } from '../support/json.js';
import { DATA_LEVELS } from './words.js';

const names = Object.entries(DATA_LEVELS).map(([name, level]) => `${level} (${name})`);

/** By its number or its name. */
export const dataLevel = v.pipe(
  v.unknown(),
  v.transform((value) => lookUp(DATA_LEVELS, String(value).trim().toLowerCase()) ?? Number(value)),
  v.picklist(Object.values(DATA_LEVELS), `must be one of ${names.join(', ')}`),
);
