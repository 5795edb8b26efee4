import { asCount, asList, asObject, asObjects, asString, asStrings, type JsonObject } from '../../support/json.js';
import type { Format } from '../format.js';
import { addTurn, emptyPrompt, modelInPath } from '../prompt-builder.js';

function inputTexts(body: JsonObject): string[] {
  const contents = [body.content, ...asObjects(body.requests ?? body.instances).map((item) => item.content)];
  return [
    ...asStrings(body.input ?? body.texts ?? body.inputText ?? body.prompt),
    ...asStrings(contents),
    ...asStrings(contents.flatMap((content) => asObjects(asObject(content).parts).map((part) => part.text))),
  ];
}

function inputTokens(reply: JsonObject): number | undefined {
  const usage = asObject(reply.usage);
  const perItem = asList(reply.predictions).map(
    (item) => asCount(asObject(asObject(asObject(item).embeddings).statistics).token_count) ?? 0,
  );
  return asCount(
    usage.prompt_tokens ??
      usage.total_tokens ??
      asObject(asObject(reply.meta).billed_units).input_tokens ??
      asObject(reply.usageMetadata).promptTokenCount ??
      reply.prompt_eval_count ??
      reply.inputTextTokenCount ??
      (perItem.reduce((sum, count) => sum + count, 0) || undefined),
  );
}

export const embeddings: Format = {
  name: 'embeddings',
  matches: (path, _, reply) =>
    (path.endsWith('/invoke') && /"embeddings?"\s*:/.test(reply)) ||
    /\/embed(dings)?$|:(batchE|e)mbedContents?$|embed[^/]*(\/invoke|:predict)$/.test(path),
  readRequest(body, path) {
    const prompt = emptyPrompt(modelInPath(path) ?? asString(body.model) ?? /\/deployments\/([^/]+)/.exec(path)?.[1]);
    addTurn(
      prompt,
      'user',
      inputTexts(body).map((text) => ({ type: 'text', text })),
    );
    return prompt;
  },
  readReply: (emit) => ({
    read(reply) {
      emit({ type: 'start', model: asString(reply.model) });
      emit({
        type: 'usage',
        usage: { input: inputTokens(reply), output: 0 },
      });
    },
  }),
};
