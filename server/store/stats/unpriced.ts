import { reading } from '../database.js';
import type { Log } from '../log.js';
import { compileQuery } from '../query/compile.js';
import { selectRows } from '../query/select-rows.js';

export interface UnpricedModel {
  provider: string;
  model: string | null;
  format: string;
  calls: number;
}

/** Those with the most calls first. */
export function unpricedModels(log: Log): UnpricedModel[] {
  const found = new Map<string, UnpricedModel>();
  reading(log.db, () => {
    for (const [segment, rows] of selectRows(log, compileQuery('is:unpriced'))) {
      const columns = (['provider', 'model', 'format'] as const).map((name) => segment.texts(name));
      for (const row of rows) {
        const [provider, model = null, format] = columns.map(({ codes, values }) => values[codes[row] as number]);
        const key = `${provider} ${model}`;
        const entry = found.get(key) ?? { provider: provider ?? '', model, format: format ?? '', calls: 0 };
        found.set(key, entry);
        entry.calls++;
      }
    }
  });
  return [...found.values()].sort((a, b) => b.calls - a.calls);
}
