/** Text to speech. The reply is the audio itself, or JSON or events that hold it. */
import { audioSeconds } from '../../support/audio-length.js';
import { asCount, asObject, asString, asText } from '../../support/json.js';
import type { Format } from '../format.js';
import type { Emit, ReplyContext } from '../model.js';
import { emitOpenAiUsage } from '../openai-usage.js';
import { askedFor, askedParts, inlineMedia, plainPrompt, textParts } from '../plain-request.js';

/** OpenAI's raw audio: 24,000 samples a second, of two bytes. */
const PCM = { type: 'audio/L16;rate=24000', bytesPerSecond: 48_000 };

function readBytes(audio: Buffer, contentType: string, emit: Emit, context?: ReplyContext): void {
  const isRaw = /pcm|l16/i.test(contentType) || askedFor(context, 'response_format') === 'pcm';
  const data = audio.toString('base64');
  const declared = /^audio\/[\w.+-]+/.exec(contentType)?.[0] ?? 'audio/*';
  emit({
    type: 'part',
    key: 'audio',
    part: isRaw ? { type: 'media', media_type: PCM.type, data } : inlineMedia(data, declared),
  });
  const [said] = askedParts(context);
  const characters = said?.type === 'text' ? [...said.text].length : undefined;
  emit({
    type: 'units',
    units: { characters, seconds: isRaw ? audio.length / PCM.bytesPerSecond : audioSeconds(audio) },
  });
}

export const speech: Format = {
  name: 'speech',
  matches: (path) => /\/audio\/speech$|\/tts$|\/text-to-speech\/[^/]+(\/stream)?$|\/t2a_v2$/.test(path),
  readRequest(body, path) {
    const prompt = plainPrompt({ model: body.model_id, ...body }, path, textParts(body.input ?? body.text));
    prompt.system = textParts(body.instructions);
    return prompt;
  },
  readBytes,
  readReply(emit, context) {
    const pieces: Buffer[] = [];
    return {
      read(data) {
        // MiniMax writes its audio in hex.
        const [base64, hex] = [
          asString(data.audio_data ?? data.audio ?? data.b64),
          asString(asObject(data.data).audio),
        ];
        if (base64 ?? hex) pieces.push(base64 ? Buffer.from(base64, 'base64') : Buffer.from(asText(hex), 'hex'));
        if (asCount(asObject(data.usage).total_tokens)) emitOpenAiUsage(emit, data.usage);
        if (/\.done$/.test(asText(data.type))) emit({ type: 'end' });
      },
      end: () => void (pieces.length && readBytes(Buffer.concat(pieces), '', emit, context)),
    };
  },
};
