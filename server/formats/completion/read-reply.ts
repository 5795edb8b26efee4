import { asCount, asObject, asObjects, asString, asText, type JsonObject } from '../../support/json.js';
import type { Emit, ReplyContext, ReplyReader } from '../model.js';
import { readChatReply } from '../openai-chat/read-reply.js';

/** Each vendor's answer, or a piece of it, as a choice of Chat Completions. */
function asChoices(data: JsonObject): JsonObject[] {
  if (data.choices) {
    return asObjects(data.choices).map((choice) =>
      typeof choice.text === 'string'
        ? {
            index: choice.index,
            delta: { content: choice.text },
            finish_reason: choice.finish_reason ?? choice.stop_reason,
          }
        : choice,
    );
  }
  const [first = data] = asObjects(data.generations ?? data.results ?? data.outputs ?? data.completions);
  const content = asText(
    first.completion ?? first.generation ?? first.outputText ?? first.text ?? asObject(first.data).text,
  );
  const reason =
    first.stop_reason ?? first.finish_reason ?? first.completionReason ?? asObject(first.finishReason).reason;
  return [
    {
      delta: { content },
      finish_reason: data['amazon-bedrock-guardrailAction'] === 'INTERVENED' ? 'content_filter' : asString(reason),
    },
  ];
}

function countsOf(data: JsonObject): { input?: number; output?: number } {
  const billed = asObject(asObject(data.meta ?? asObject(data.response).meta).billed_units);
  return {
    input: asCount(data.inputTextTokenCount ?? data.prompt_token_count ?? billed.input_tokens),
    output: asCount(
      asObjects(data.results)[0]?.tokenCount ??
        data.totalOutputTextTokenCount ??
        data.generation_token_count ??
        billed.output_tokens,
    ),
  };
}

export function readCompletionReply(emit: Emit, context?: ReplyContext): ReplyReader {
  const reader = readChatReply(emit, context);
  return {
    read(data) {
      reader.read({ ...data, choices: asChoices(data) });
      const usage = countsOf(data);
      if (usage.input !== undefined || usage.output !== undefined) emit({ type: 'usage', usage });
    },
    end: () => reader.end?.(),
  };
}
