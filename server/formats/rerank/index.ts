import { asCount, asList, asNumber, asObject, asObjects, asString, jsonText } from '../../support/json.js';
import type { Format } from '../format.js';
import { askedParts, documentPart, plainPrompt, textParts } from '../plain-request.js';

export const rerank: Format = {
  name: 'rerank',
  matches: (path) => /\/rerank(ing)?$|rerank[^/]*\/invoke$/.test(path),
  readRequest(body, path) {
    const documents = asList(body.documents ?? body.texts).map((item) =>
      documentPart({ text: jsonText(asObject(item).text ?? item) }),
    );
    return plainPrompt(body, path, [...textParts(body.query), ...documents]);
  },
  readReply: (emit, context) => ({
    read(data) {
      emit({ type: 'start', id: asString(data.id), model: asString(data.model) });
      const given = askedParts(context).filter((part) => part.type === 'opaque');
      for (const [rank, item] of asObjects(data.results ?? data.data).entries()) {
        const index = asCount(item.index) ?? rank;
        const text = asString(asObject(item.document).text ?? item.document) ?? asString(given[index]?.value.text);
        emit({
          type: 'part',
          key: `${rank}`,
          part: documentPart({ title: `Document ${index}`, text, score: asNumber(item.relevance_score ?? item.score) }),
        });
      }
      const usage = asObject(data.usage);
      const input = asCount(usage.prompt_tokens ?? usage.total_tokens);
      if (input !== undefined) emit({ type: 'usage', usage: { input, output: 0 } });
      // Bedrock states no count. Its unit is a query with up to a hundred documents.
      const onBedrock = /^(cohere|amazon)\.rerank/.test(context?.prompt().model ?? '');
      const search_units =
        asCount(asObject(asObject(data.meta).billed_units).search_units ?? usage.search_units) ??
        (onBedrock ? Math.ceil(given.length / 100) : undefined);
      if (search_units || input === undefined)
        emit({ type: 'units', units: search_units ? { search_units } : { calls: 1 } });
    },
  }),
};
