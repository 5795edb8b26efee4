/** The results of a provider's batch, as they are downloaded. Each line is a reply in one of the other formats. */
import { asList, asObject, asObjects, asString, asText, isObject, type JsonObject } from '../../support/json.js';
import { anthropic } from '../anthropic/index.js';
import { completion } from '../completion/index.js';
import { embeddings } from '../embeddings/index.js';
import { readError } from '../errors.js';
import type { Format } from '../format.js';
import { gemini } from '../gemini/index.js';
import { image } from '../image/index.js';
import type { Emit, ReplyContext, ReplyReader } from '../model.js';
import { moderation } from '../moderation/index.js';
import { ocr } from '../ocr/index.js';
import { openaiChat } from '../openai-chat/index.js';
import { openaiResponses } from '../openai-responses/index.js';
import { answerText, partsOfType, readableText } from '../parts.js';
import { askedFor, plainPrompt } from '../plain-request.js';
import { readParsedReply } from '../read-reply.js';
import { transcription } from '../transcription/index.js';

const RESULTS =
  /\/(?:batches\/([^/]+)\/results|files\/([^/]+?)(?:\/content|:download)|batches\/([^/]+)|batch\/jobs\/([^/]+))$/;

function formatOf(body: JsonObject): Format | undefined {
  const [choice, item] = [asObjects(body.choices)[0], asObjects(body.data)[0]];
  if (choice) return 'text' in choice ? completion : openaiChat;
  if (body.type === 'message') return anthropic;
  if (body.output) return openaiResponses;
  if (body.candidates || body.promptFeedback) return gemini;
  if (body.embedding || item?.embedding) return embeddings;
  if (body.pages) return ocr;
  if (body.results) return moderation;
  return item ? image : typeof body.text === 'string' ? transcription : undefined;
}

/** Gemini, Mistral and xAI may put the results inside the job's status. */
function linesOf(data: JsonObject): JsonObject[] {
  if ('custom_id' in data || 'key' in data) return [data];
  const inline = asObject(data.response ?? asObject(data.metadata).output).inlinedResponses;
  return asObjects(
    asObject(inline).inlinedResponses ?? inline ?? data.outputs ?? data.results ?? (data.name ? [] : data),
  );
}

function bodyOf({ response, result, batch_result }: JsonObject): JsonObject {
  const wrapped = Object.values(asObject(asObject(batch_result).response))[0];
  return asObject(asObject(result).message ?? asObject(response).body ?? response ?? wrapped);
}

function readReply(emit: Emit, context?: ReplyContext): ReplyReader {
  let count = 0;
  return {
    read(data) {
      for (const line of linesOf(data)) {
        const body = bodyOf(line);
        const format = formatOf(body);
        const reply = format && readParsedReply(format, body);
        const said = reply
          ? answerText(reply.parts) || partsOfType(reply.parts, 'tool_call').map(readableText).join(' ')
          : undefined;
        const failure = asList(
          line.error ?? body.error ?? asObject(line.result).error ?? asObject(line.result).type,
        )[0];
        const name =
          asString(line.custom_id ?? line.key ?? line.batch_request_id ?? asObject(line.metadata).key) ??
          `${count + 1}`;
        emit({
          type: 'text',
          key: 'results',
          text: `${count++ ? '\n\n' : ''}${name}: ${said ?? `(${isObject(failure) ? readError(failure).message : asText(failure) || 'not read'})`}`,
        });
        if (!reply) {
          if (body.usage)
            emit({ type: 'doubt', note: 'some results are of a kind that Tapline cannot read, and are left out' });
          continue;
        }
        reply.model ??= asString(asObject(data.metadata).model)?.replace(/^models\//, '');
        emit({ type: 'start', model: reply.model });
        emit({ type: 'result', reply: { ...reply, parts: [], itemIds: [name] } });
      }
    },
    end() {
      emit({ type: 'job', job: { id: asText(askedFor(context, 'results')), done: count > 0 } });
      emit({ type: 'end' });
    },
  };
}

export const batch: Format = {
  name: 'batch',
  matches: () => false,
  // A file may be anything, and a batch's own input has a custom_id too.
  fetches: (path, reply) =>
    RESULTS.test(path) &&
    /"(custom_id|key|batch_request_id)"\s*:[^\n]*"(response|result|batch_result)"\s*:|"(response|result)"\s*:\s*\{\s*"(status_code|type|candidates|usageMetadata|responseId|modelVersion|body)"|"inlinedResponses"/.test(
      reply,
    ),
  readRequest: (_, path) => plainPrompt({ results: RESULTS.exec(path)?.slice(1).join('') }, '', []),
  readReply,
};
