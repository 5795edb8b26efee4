/** OpenAI's embeddings request as Gemini and Cohere take it, and their replies as OpenAI gives them. */
import { estimateText } from '../record/estimate-tokens.js';
import { UserError } from '../support/errors.js';
import { asCount, asList, asObject, asObjects, asString, asStrings, type JsonObject, lookUp } from '../support/json.js';

interface Dialect {
  /** In one call. OpenAI's clients send many more. */
  mostTexts: number;
  request(model: string, texts: string[], given: JsonObject): { path: string; body: JsonObject };
  reply(reply: JsonObject): { vectors: unknown[]; tokens: unknown };
}

export const EMBEDDING_FIELDS = ['model', 'input', 'dimensions', 'encoding_format', 'task_type', 'input_type'];

/** Gemini's name for each of Cohere's. */
const TASK_TYPES = {
  search_document: 'RETRIEVAL_DOCUMENT',
  search_query: 'RETRIEVAL_QUERY',
  classification: 'CLASSIFICATION',
  clustering: 'CLUSTERING',
};

/** One that Cohere has no name for goes as it is, to be refused there. */
const inputTypeOf = (task: unknown) => Object.entries(TASK_TYPES).find(([, name]) => name === task)?.[0] ?? task;

export const EMBEDDERS: Record<string, Dialect> = {
  gemini: {
    mostTexts: 100,
    request: (model, texts, { dimensions, task_type, input_type }) => ({
      path: `/v1beta/models/${encodeURIComponent(model)}:batchEmbedContents`,
      body: {
        requests: texts.map((text) => ({
          model: `models/${model}`,
          content: { parts: [{ text }] },
          outputDimensionality: dimensions,
          taskType: task_type ?? lookUp(TASK_TYPES, input_type),
        })),
      },
    }),
    reply: ({ embeddings, usageMetadata }) => ({
      vectors: asObjects(embeddings).map(({ values }) => values),
      tokens: asObject(usageMetadata).promptTokenCount,
    }),
  },
  cohere: {
    mostTexts: 96,
    request: (model, texts, { dimensions, task_type, input_type }) => ({
      path: '/v2/embed',
      body: {
        model,
        texts,
        input_type: asString(input_type) ?? inputTypeOf(task_type) ?? 'search_document',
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
  if (!asList(input).length) throw new UserError('input is empty.');
  if (texts.length < asList(input).length)
    throw new UserError("input must be text, or a list of texts: this provider does not take OpenAI's tokens.");
  return texts;
}

export interface Embedded {
  vectors: number[][];
  tokens: number;
}

export function readEmbedded({ vectors, tokens }: ReturnType<Dialect['reply']>, texts: string[]): Embedded {
  if (vectors.length !== texts.length || !vectors.every(Array.isArray))
    throw new Error(`The provider gave ${vectors.length} vectors for ${texts.length} texts.`);
  return { vectors, tokens: asCount(tokens) ?? estimateText(texts.join('')) };
}

export function asOpenAiEmbeddings(pieces: Embedded[], given: JsonObject, model: string): JsonObject {
  const vectors = pieces.flatMap((piece) => piece.vectors);
  // OpenAI's SDKs ask for base64 unless they are told otherwise.
  const encode = (vector: number[]) =>
    given.encoding_format === 'base64' ? Buffer.from(new Float32Array(vector).buffer).toString('base64') : vector;
  const counted = pieces.reduce((sum, { tokens }) => sum + tokens, 0);
  return {
    object: 'list',
    data: vectors.map((vector, index) => ({ object: 'embedding', index, embedding: encode(vector) })),
    model,
    usage: { prompt_tokens: counted, total_tokens: counted },
  };
}
