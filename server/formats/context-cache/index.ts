/** Making one of Gemini's explicit caches, which is billed as input, and then by the hour. */
import { asCount, asObject, asString } from '../../support/json.js';
import type { Format } from '../format.js';
import { readGeminiRequest } from '../gemini/read-request.js';

const bare = (model: unknown) => asString(model)?.replace(/^.*models\//, '');

export const contextCache: Format = {
  name: 'context-cache',
  matches: (path) => path.endsWith('/cachedContents'),
  readRequest: (body, path) => readGeminiRequest({ ...body, model: bare(body.model) }, path),
  readReply: (emit) => ({
    read(data) {
      emit({ type: 'start', model: bare(data.model) });
      const input = asCount(asObject(data.usageMetadata).totalTokenCount);
      if (input === undefined) return;
      emit({ type: 'usage', usage: { input, output: 0 } });
      emit({ type: 'doubt', note: "there is no rate for the cache's storage; it is left out" });
    },
  }),
};
