import { isObject, parseJson } from '../support/json.js';
import { isErrorEvent, readError } from './errors.js';
import { ReplyFolder } from './fold-reply.js';
import type { Framer } from './framing/frame.js';
import { createFramer } from './framing/index.js';
import type { Emit, Format, Reply, ReplyContext } from './model.js';

/** Takes a reply's bytes as they come, and emits its neutral events. */
export function replyDecoder(format: Format, contentType: string, emit: Emit, context?: ReplyContext): Framer {
  const reader = format.readReply(emit, context);
  const framer = createFramer(contentType, ({ event, data }) => {
    if (data === '[DONE]') return emit({ type: 'end' });
    const value = parseJson(data);
    if (isObject(value)) reader.read(value, event);
    if (isObject(value) ? isErrorEvent(value, event) : event === 'error') {
      emit({ type: 'error', error: readError(value ?? data, event === 'error' ? undefined : event) });
    }
  });
  return {
    push: framer.push,
    end() {
      framer.end();
      reader.end?.();
    },
  };
}

export function readReply(format: Format, contentType: string, body: Buffer): Reply {
  const folder = new ReplyFolder();
  const decoder = replyDecoder(format, contentType, (event) => folder.add(event));
  decoder.push(body);
  decoder.end();
  return folder.reply;
}
