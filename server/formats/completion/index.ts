/** One text in, one text out: OpenAI's and Anthropic's older APIs, Cohere's generate, and the models on Bedrock's invoke. */
import { asCount, asObject, asStrings, type JsonObject } from '../../support/json.js';
import type { Format } from '../format.js';
import type { Prompt } from '../model.js';
import { plainPrompt, textParts } from '../plain-request.js';
import { fieldSet, keepExtras, readSampling } from '../prompt-builder.js';
import { readCompletionReply } from './read-reply.js';

const FIELDS =
  fieldSet(`model prompt inputText textGenerationConfig stream stream_options temperature top_p topP p top_k k seed
  frequency_penalty presence_penalty max_tokens max_tokens_to_sample max_gen_len maxTokens stop stop_sequences stopSequences`);

function readRequest(body: JsonObject, path: string): Prompt {
  const prompt = plainPrompt(
    { model: body.model, stream: body.stream },
    path,
    textParts(body.prompt ?? body.inputText),
  );
  const settings = { ...body, ...asObject(body.textGenerationConfig) };
  prompt.extras = [];
  prompt.sampling = readSampling(settings);
  prompt.maxTokens = asCount(
    settings.max_tokens ??
      settings.max_tokens_to_sample ??
      settings.max_gen_len ??
      settings.maxTokens ??
      settings.maxTokenCount,
  );
  prompt.stop = asStrings(settings.stop ?? settings.stop_sequences ?? settings.stopSequences);
  keepExtras(prompt, body, FIELDS);
  return prompt;
}

export const completion: Format = {
  name: 'completion',
  matches: (path, body) =>
    /(?<!\/chat)\/completions$|\/v1\/complete$|(?<!\/api)\/generate$/.test(path) ||
    (/\/invoke(-with-response-stream)?$/.test(path) &&
      !body.messages &&
      typeof (body.prompt ?? body.inputText) === 'string'),
  readRequest,
  readReply: readCompletionReply,
};
