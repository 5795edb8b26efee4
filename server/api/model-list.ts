import { describeModel, type KnownModel, modelNames } from '../catalog/known-models.js';
import type { Provider } from '../catalog/providers.js';
import type { Planning } from '../replay/plan.js';
import { reading } from '../store/database.js';
import { compileQuery } from '../store/query/compile.js';
import { selectRows } from '../store/query/select-rows.js';

/** The models that each provider is known to serve, and any that it has lately answered as. */
export function listModels({ log, config, prices }: Planning, providers: Provider[]): KnownModel[] {
  const seen = new Set<string>();
  reading(log.db, () => {
    for (const [segment, rows] of selectRows(log, compileQuery('since:30d outcome:ok is:chat'), true)) {
      const columns = (['provider', 'requested_model', 'model'] as const).map((name) => segment.texts(name));
      for (const row of rows) {
        const [provider, asked, answered] = columns.map(({ codes, values }) => values[codes[row] as number]);
        if (asked ?? answered) seen.add(`${provider}/${asked ?? answered}`);
      }
      if (segment.id !== undefined) return;
    }
  });
  return providers.flatMap((provider) => {
    const used = [...seen]
      .filter((name) => name.startsWith(`${provider.name}/`))
      .map((name) => name.slice(provider.name.length + 1));
    return [...new Set([...used, ...modelNames(provider, config).reverse()])].map((model) =>
      describeModel(provider, model, config, prices),
    );
  });
}
