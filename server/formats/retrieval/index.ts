/** Bella's search and chat over a knowledge base. */
import { asList, asNumber, asObject, asObjects, asString, asText, type JsonObject } from '../../support/json.js';
import type { Format } from '../format.js';
import type { Emit, ReplyReader } from '../model.js';
import { emitOpenAiUsage } from '../openai-usage.js';
import { documentPart, plainPrompt, textParts } from '../plain-request.js';
import { opaquePart } from '../prompt-builder.js';

const textOf = (content: unknown): string =>
  asObjects(content)
    .flatMap(({ text }) => asList(text))
    .map((piece) => asText(asObject(piece).value ?? piece))
    .join('');

function readReply(emit: Emit): ReplyReader {
  let count = 0;
  function addDocument({ text, score, annotation }: JsonObject): void {
    const { file_name, file_id } = asObject(annotation);
    emit({
      type: 'part',
      key: `${count++}`,
      part: documentPart({ text: asString(text), score: asNumber(score), title: asString(file_name ?? file_id) }),
    });
  }
  return {
    read(data) {
      const body = asObject(data.data ?? data.delta ?? data);
      const kind = asText(data.object);
      for (const found of asObjects(body.docs ?? data.doc)) addDocument(found);
      const thought = asString(data.reasoning_content ?? body.reasoning_content);
      if (thought) emit({ type: 'reasoning', key: 'plan', text: thought });
      const text = textOf(body.content);
      if (text) emit({ type: 'text', key: 'answer', text });
      if (/^(plan\.(create|update)|message\.sensitives)$/.test(kind))
        emit({ type: 'part', key: `${count++}`, part: opaquePart(data, kind) });
      emitOpenAiUsage(emit, data.usage ?? body.usage);
      if (count || text) emit({ type: 'units', units: { calls: 1 } });
    },
    // Its stream has no last event.
    end: () => emit({ type: 'end' }),
  };
}

export const retrieval: Format = {
  name: 'retrieval',
  matches: (path) => /\/rag\/(search|chat)$/.test(path),
  readRequest: (body, path) =>
    plainPrompt({ ...body, stream: body.response_type === 'stream' }, path, textParts(body.query)),
  readReply,
};
