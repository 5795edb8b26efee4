/** The fields of `calls`, column by column. Filters and sums run over these, many times faster than over rows. */

/** Dollars and `seq` need all of a double. A float holds any count up to 16 million exactly. */
const NUMBER_COLUMNS = {
  seq: Float64Array,
  cost: Float64Array,
  reasoning_cost: Float64Array,
  saving: Float64Array,
  lost: Float64Array,
  flags: Float32Array,
  status: Float32Array,
  total_ms: Float32Array,
  first_token_ms: Float32Array,
  tokens: Float32Array,
  input: Float32Array,
  output: Float32Array,
  cache_read: Float32Array,
  cache_write: Float32Array,
  reasoning: Float32Array,
};

const TEXT_COLUMNS = [
  'provider',
  'model',
  'requested_model',
  'outcome',
  'miss',
  'effort',
  'format',
  'finish',
  'user',
  'session',
  'run',
  'key_id',
  'tools',
  'properties',
  'path',
] as const;

export type NumberColumn = keyof typeof NUMBER_COLUMNS;
export type TextColumn = (typeof TEXT_COLUMNS)[number];
export type ColumnName = NumberColumn | TextColumn;

export const COLUMN_NAMES = [...Object.keys(NUMBER_COLUMNS), ...TEXT_COLUMNS] as ColumnName[];
export const SEGMENT_ROWS = 4096;

/** NaN stands for null. */
export type Numbers = Float32Array | Float64Array;

/** Each row's code is its place in `values`, where 0 is null. */
export interface Texts {
  codes: Uint16Array;
  values: (string | null)[];
}

export type Column = Numbers | Texts;

const isNumeric = (name: ColumnName): name is NumberColumn => name in NUMBER_COLUMNS;
const NO_FLOATS = new Float32Array(SEGMENT_ROWS).fill(Number.NaN);
const NO_DOUBLES = new Float64Array(SEGMENT_ROWS).fill(Number.NaN);
const NO_TEXTS: Texts = { codes: new Uint16Array(SEGMENT_ROWS), values: [null] };

/** A column of nulls takes no bytes. */
export function packColumn(name: ColumnName, cells: unknown[]): Buffer {
  if (cells.every((cell) => cell === null)) return Buffer.alloc(0);
  if (isNumeric(name))
    return Buffer.from(new NUMBER_COLUMNS[name](cells.map((cell) => (cell ?? Number.NaN) as number)).buffer);
  const known = new Map<unknown, number>([[null, 0]]);
  const codes = new Uint16Array(cells.map((cell) => known.get(cell) ?? known.set(cell, known.size).size - 1));
  return Buffer.concat([Buffer.from(codes.buffer), Buffer.from(JSON.stringify([...known.keys()]))]);
}

export function unpackColumn(name: ColumnName, bytes: Buffer, rows: number): Column {
  if (!bytes.length)
    return !isNumeric(name) ? NO_TEXTS : NUMBER_COLUMNS[name] === Float32Array ? NO_FLOATS : NO_DOUBLES;
  const memory = bytes.buffer as ArrayBuffer;
  if (isNumeric(name)) return new NUMBER_COLUMNS[name](memory, bytes.byteOffset, rows);
  return {
    codes: new Uint16Array(memory, bytes.byteOffset, rows),
    values: JSON.parse(bytes.toString('utf8', rows * 2)),
  };
}
