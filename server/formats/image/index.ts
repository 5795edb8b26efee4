/** Generations, edits and variations: OpenAI's and its like, Imagen, and the image models on Bedrock. */
import { asCount, asObject, asObjects, asString, asStrings, asText, type JsonObject } from '../../support/json.js';
import type { Format } from '../format.js';
import type { Emit, ReplyContext, ReplyReader } from '../model.js';
import { readOpenAiUsage } from '../openai-usage.js';
import { askedFor, mediaParts, plainPrompt, textParts } from '../plain-request.js';

function readRequest(body: JsonObject, path: string) {
  const [instance = {}] = asObjects(body.instances);
  const task = asObject(Object.entries(body).find(([name]) => name.endsWith('Params'))?.[1]);
  const parts = [
    ...textParts(body.prompt, instance.prompt, task.text, ...asObjects(body.text_prompts).map(({ text }) => text)),
    ...mediaParts(
      'image/*',
      body.image,
      body.images,
      body.input_references,
      body.mask,
      instance.image,
      task.image,
      task.images,
    ),
  ];
  const prompt = plainPrompt(body, path, parts, body.parameters, body.imageGenerationConfig);
  // OpenAI's default.
  if (/\/v1\/images\/\w+$/.test(path)) prompt.model ??= 'dall-e-2';
  return prompt;
}

function variantOf(reply: JsonObject, context: ReplyContext | undefined): string[] {
  const [width, height] = [askedFor(context, 'width'), askedFor(context, 'height')];
  const size =
    reply.size ??
    askedFor(context, 'size', 'resolution', 'sampleImageSize') ??
    (width ? `${width}x${height}` : '1024x1024');
  return asStrings([size, reply.quality ?? askedFor(context, 'quality') ?? 'standard']);
}

function readReply(emit: Emit, context?: ReplyContext): ReplyReader {
  let images = 0;
  let isDrawing = false;
  return {
    end() {
      if (!isDrawing || images) return;
      emit({ type: 'units', units: { images: 1 } });
      emit({ type: 'doubt', note: 'the image was not finished' });
    },
    read(data) {
      isDrawing = /partial/.test(asText(data.type));
      if (isDrawing) return;
      emit({ type: 'start', model: asString(data.model) });
      const made = mediaParts(
        `image/${asString(data.output_format) ?? '*'}`,
        data.data ?? data.images ?? data.predictions ?? data.artifacts ?? data,
      );
      for (const part of made) emit({ type: 'part', key: `${images++}`, part });
      const revised = asObjects(data.data).flatMap(({ revised_prompt }) => asString(revised_prompt) ?? []);
      for (const [index, text] of revised.entries())
        emit({
          type: 'part',
          key: `revised${index}`,
          part: { type: 'opaque', kind: 'revised_prompt', value: { text } },
        });
      const usage = readOpenAiUsage(asObject(data.usage));
      // Unless the reply says otherwise, all that it wrote is image.
      if (usage?.modalities?.image) usage.modalities.image.output ??= usage.output;
      if (usage) emit({ type: 'usage', usage });
      if (!made.length) return;
      emit({
        type: 'units',
        units: { images: asCount(asObject(data.usage).generated_images) ?? images },
        variant: variantOf(data, context),
      });
      emit({ type: 'finish', reason: 'stop' });
    },
  };
}

export const image: Format = {
  name: 'image',
  matches: (path) =>
    /\/images(\/(generations|edits|variations))?$|\/imagen[^/]*:predict$|\/imagegeneration[^/]*:predict$/.test(path) ||
    /(image-generator|nova-canvas|stability\.).*\/invoke$/.test(path),
  readRequest,
  readReply,
};
