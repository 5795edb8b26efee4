import { asCount, asObject, asObjects, asString } from '../../support/json.js';
import type { Emit, ReplyReader } from '../model.js';
import { MessageReader } from '../openai-chat/read-message.js';

export function readOllamaReply(emit: Emit): ReplyReader {
  const reader = new MessageReader(emit);
  let calls = 0;
  return {
    read(data) {
      emit({ type: 'start', model: asString(data.model) });
      const message = asObject(data.message ?? { content: data.response, thinking: data.thinking });
      // Each call comes whole and unnumbered.
      const tool_calls = asObjects(message.tool_calls).map((call) => ({ ...call, index: calls++ }));
      reader.read({ content: message.content, thinking: message.thinking, tool_calls });
      if (data.done !== true) return;
      const usage = {
        input: asCount(data.prompt_eval_count),
        output: asCount(data.eval_count),
        cacheRead: asCount(data.prompt_eval_cached_count),
      };
      emit({ type: 'usage', usage });
      emit({ type: 'finish', reason: asString(data.done_reason) ?? 'stop' });
    },
    end: () => reader.end(),
  };
}
