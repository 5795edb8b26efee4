/** Video is a job: one call starts it, and others ask after it. Sora and Veo say enough to count it at the start. */
import { asAmount, asObject, asObjects, asString, asStrings, asText, type JsonObject } from '../../support/json.js';
import type { Format } from '../format.js';
import type { Emit, ReplyContext } from '../model.js';
import { askedFor, mediaParts, plainPrompt, textParts } from '../plain-request.js';
import { settingOf } from '../prompt-builder.js';

const VEO_USUAL_SECONDS = 8;
const POLL = /\/videos\/([\w-]+)$|\/models\/veo[^/]*\/operations\/([\w-]+)$/;

function readRequest(body: JsonObject, path: string) {
  const [instance = {}] = asObjects(body.instances);
  const parts = [
    ...textParts(body.prompt, instance.prompt),
    ...mediaParts('image/*', body.input_reference, body.image, instance.image),
  ];
  const polled = POLL.exec(path)?.slice(1).join('');
  const prompt = plainPrompt({ ...body, polled: body.prompt ? undefined : polled }, path, parts, body.parameters);
  prompt.model ??= /\/models\/([^/]+)\/operations/.exec(path)?.[1];
  return prompt;
}

function read(data: JsonObject, emit: Emit, context: ReplyContext | undefined): void {
  const prompt = context?.prompt();
  const video = asObject(data.video);
  const result = asObject(data.response);
  const samples = asObjects(asObject(result.generateVideoResponse).generatedSamples).map((sample) => sample.video);
  emit({ type: 'start', model: asString(data.model) });
  for (const [index, part] of mediaParts('video/*', data.video, samples, result.videos, data.unsigned_urls).entries())
    emit({ type: 'part', key: `${index}`, part });

  const isVeoStart = asText(data.name).includes('/operations/') && Boolean(prompt?.turns.length);
  const veoSeconds = () =>
    (asAmount(askedFor(context, 'durationSeconds')) ?? VEO_USUAL_SECONDS) *
    (asAmount(askedFor(context, 'sampleCount')) ?? 1);
  const seconds =
    data.status === 'failed' ? undefined : isVeoStart ? veoSeconds() : asAmount(data.seconds ?? video.duration);
  const isDone = /^(done|completed)$/.test(asText(data.status));
  const id =
    asString(data.id ?? data.request_id ?? data.name)?.replace(/^.*\//, '') ??
    asString(prompt && settingOf(prompt, 'polled'));
  if (id) emit({ type: 'job', job: { id, done: isDone || seconds !== undefined } });
  if (!isDone && seconds === undefined) return;
  emit({
    type: 'units',
    units: seconds ? { seconds } : { calls: 1 },
    variant: asStrings(data.size ?? askedFor(context, 'size', 'resolution')),
  });
  if (!isDone) emit({ type: 'doubt', note: 'the video was not finished, and one that fails is not billed' });
}

export const video: Format = {
  name: 'video',
  matches: (path) =>
    /\/videos(\/(generations|edits|extensions|[\w-]+\/remix))?$|\/veo[^/]*:(predictLongRunning|fetchPredictOperation)$/.test(
      path,
    ),
  fetches: (path) => POLL.test(path),
  readRequest,
  readReply: (emit, context) => ({ read: (data) => read(data, emit, context) }),
};
