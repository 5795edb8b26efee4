/** OpenAI's embeddings request as Gemini and Cohere take it, and their replies as OpenAI gives them. */
import { estimateText } from '../record/estimate-tokens.js';
import { UserError } from '../support/errors.js';
import { asCount, asList, asObject, asObjects, asString, asStrings, type JsonObject } from '../support/json.js';

interface Dialect {
  /** Beside `input`, `dimensions` and `encoding_format`. */
  takes: string[];
  request(model: string, texts: string[], given: JsonObject): { path: string; body: JsonObject };
  reply(reply: JsonObject): { vectors: unknown[]; tokens: unknown };
}

export const EMBEDDERS: Record<string, Dialect> = {
  gemini: {
    takes: ['task_type'],
    request: (model, texts, { dimensions, task_type }) => ({
      path: `/v1beta/models/${encodeURIComponent(model)}:batchEmbedContents`,
      body: {
        requests: texts.map((text) => ({
          model: `models/${model}`,
          content: { parts: [{ text }] },
          outputDimensionality: dimensions,
          taskType: task_type,
        })),
      },
    }),
    reply: ({ embeddings, usageMetadata }) => ({
      vectors: asObjects(embeddings).map(({ values }) => values),
      tokens: asObject(usageMetadata).promptTokenCount,
    }),
  },
  cohere: {
    takes: ['input_type'],
    request: (model, texts, { dimensions, input_type }) => ({
      path: '/v2/embed',
      body: {
        model,
        texts,
        input_type: asString(input_type) ?? 'search_document',
        embedding_types: ['float'],
        output_dimension: dimensions,
      },
    }),
    reply: ({ embeddings, meta }) => ({
      vectors: asList(asObject(embeddings).float),
      tokens: asObject(asObject(meta).billed_units).input_tokens,
    }),
  },
};

export function textsOf({ input }: JsonObject): string[] {
  const texts = asStrings(input);
  if (!texts.length || texts.length < asList(input).length)
    throw new UserError("input must be text, or a list of texts: this provider does not take OpenAI's tokens.");
  return texts;
}

export function asOpenAiEmbeddings(
  { vectors, tokens }: ReturnType<Dialect['reply']>,
  given: JsonObject,
  model: string,
): JsonObject {
  const texts = textsOf(given);
  if (vectors.length !== texts.length || !vectors.every(Array.isArray))
    throw new Error(`The provider gave ${vectors.length} vectors for ${texts.length} texts.`);
  // OpenAI's SDKs ask for base64 unless they are told otherwise.
  const encode = (vector: number[]) =>
    given.encoding_format === 'base64' ? Buffer.from(new Float32Array(vector).buffer).toString('base64') : vector;
  const counted = asCount(tokens) ?? estimateText(texts.join(''));
  return {
    object: 'list',
    data: vectors.map((vector, index) => ({ object: 'embedding', index, embedding: encode(vector) })),
    model,
    usage: { prompt_tokens: counted, total_tokens: counted },
  };
}
