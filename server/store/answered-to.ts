import { listCalls } from './list-calls.js';
import type { Log } from './log.js';
import { compileQuery } from './query/compile.js';

/** Whether a provider has taken this model id. A name that only its replies use is no proof. */
export function hasAnsweredTo(log: Log, provider: string, model: string): boolean {
  const query = `provider=${JSON.stringify(provider)} model:${JSON.stringify(model)} outcome:ok`;
  return listCalls(log, compileQuery(query), { limit: 50 }).records.some((call) => call.requested_model === model);
}
