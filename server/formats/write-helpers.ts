/** What several request writers need. */
import type { Target } from '../catalog/target.js';
import type { CacheMark, MediaPart, Part, Prompt, Tool } from './model.js';
import { partsOfType } from './parts.js';

export const cacheControl = (mark: CacheMark | undefined) => mark && { type: 'ephemeral', ttl: mark.ttl };

export const decodedText = (base64 = ''): string => Buffer.from(base64, 'base64').toString();

export const mediaUrl = ({ url, media_type, data }: MediaPart): string => url ?? `data:${media_type};base64,${data}`;

export const isImage = (part: MediaPart): boolean => part.media_type?.startsWith('image/') ?? false;

/** For formats that take one string where others take several blocks. */
export const joinedText = (parts: Part[], between = '\n\n'): string =>
  partsOfType(parts, 'text')
    .map(({ text }) => text)
    .join(between);

export const functionTool = ({ name, description, schema, strict }: Tool) => ({
  type: 'function',
  function: { name, description, parameters: schema, strict },
});

export const kindOfTool = ({ tools }: Prompt, name: string) =>
  tools.find((tool) => tool.name === name)?.native?.type === 'custom' ? 'custom' : 'function';

/** A model's name as one segment of a path, whatever it holds. */
export const modelSegment = (model: string): string =>
  encodeURIComponent(model.replace(/^models\//, '')).replaceAll('%40', '@');

export const vertexPath = ({ project, model }: Target, publisher: string, verb: string): string =>
  `/v1/${project ? `${project}/` : ''}publishers/${publisher}/models/${modelSegment(model)}:${verb}`;

export const writeCacheLifetimes = (written: number, forAnHour = 0) => ({
  ephemeral_5m_input_tokens: written - forAnHour,
  ephemeral_1h_input_tokens: forAnHour,
});
