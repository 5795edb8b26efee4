/** Speech to text, translated or not: as JSON, events, plain text or subtitles. */
import { audioSeconds } from '../../support/audio-length.js';
import { asAmount, asObject, asObjects, asString, asText } from '../../support/json.js';
import type { Format } from '../format.js';
import type { Emit, ReplyContext } from '../model.js';
import { emitOpenAiUsage } from '../openai-usage.js';
import { askedParts, mediaParts, plainPrompt, textParts } from '../plain-request.js';

/** For a reply that does not say how long the recording was. */
function measure(emit: Emit, context: ReplyContext | undefined, hasTokens: boolean): void {
  const data = askedParts(context).find((part) => part.type === 'media')?.data;
  const seconds = data ? audioSeconds(Buffer.from(data, 'base64')) : undefined;
  emit({ type: 'units', units: seconds ? { seconds } : { calls: 1 } });
  if (seconds && !hasTokens) emit({ type: 'doubt', note: 'the length was measured from the file' });
}

export const transcription: Format = {
  name: 'transcription',
  matches: (path) => /\/audio\/(transcriptions|translations)$|\/stt$|\/speech-to-text$/.test(path),
  readRequest: (body, path) =>
    plainPrompt({ model: body.model_id, ...body }, path, [
      ...textParts(body.prompt),
      ...mediaParts('audio/*', body.file, body.input_audio, body.file_url, body.url),
    ]),
  readBytes(body, _, emit, context) {
    emit({ type: 'text', key: 'text', text: body.toString() });
    measure(emit, context, false);
  },
  readReply(emit, context) {
    let [heard, streamed, hasTokens] = [false, false, false];
    let seconds: number | undefined;
    return {
      read(data) {
        const type = asText(data.type);
        const usage = asObject(data.usage);
        emit({ type: 'start', model: asString(data.model) });
        if (/delta$/.test(type)) {
          streamed = true;
          emit({ type: 'text', key: 'text', text: asText(data.delta ?? data.text) });
        } else if (!type || /done$/.test(type)) {
          const text =
            data.text ??
            asObjects(data.segments)
              .map((segment) => asText(segment.text))
              .join('');
          if (!streamed) emit({ type: 'text', key: 'text', text: asText(text) });
          heard ||= 'text' in data || 'segments' in data;
          emit({ type: 'end' });
        }
        seconds = asAmount(usage.seconds ?? usage.prompt_audio_seconds ?? data.duration) ?? seconds;
        hasTokens ||= usage.total_tokens !== undefined;
        emitOpenAiUsage(emit, usage);
      },
      end() {
        if (seconds !== undefined) emit({ type: 'units', units: { seconds } });
        else if (heard || streamed) measure(emit, context, hasTokens);
      },
    };
  },
};
