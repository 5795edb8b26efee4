import type { MediaPart, Part } from '../formats/model.js';
import { decodedText } from '../formats/write-helpers.js';
import { lookUp } from '../support/json.js';
import type { Job } from './job.js';

const TEXTUAL = /^text\/|^application\/(json|xml|x-yaml|javascript)$/;
const OPENINGS = Object.entries({
  '/9j/': 'image/jpeg',
  iVBOR: 'image/png',
  R0lGOD: 'image/gif',
  JVBER: 'application/pdf',
});
const EXTENSIONS: Record<string, string> = {
  jpg: 'image/jpeg',
  jpeg: 'image/jpeg',
  png: 'image/png',
  gif: 'image/gif',
  webp: 'image/webp',
  pdf: 'application/pdf',
  mp4: 'video/mp4',
  mp3: 'audio/mpeg',
};
const GUESSES: Record<string, string> = {
  'image/*': 'image/jpeg',
  'video/*': 'video/mp4',
  'audio/*': 'audio/wav',
  'image/jpg': 'image/jpeg',
};
/** Addresses that only one provider can read. */
const PRIVATE = /^(?!https?:)|^https:\/\/generativelanguage\.googleapis\.com/;

/** Some formats name no type, and some providers refuse one that the bytes belie. */
function typeOf({ media_type, data, url }: MediaPart): string | undefined {
  const declared = media_type?.toLowerCase().split(';')[0];
  const sniffed = OPENINGS.find(([opening]) => data?.startsWith(opening))?.[1];
  if (sniffed || (declared && !lookUp(GUESSES, declared))) return sniffed ?? declared;
  return lookUp(EXTENSIONS, /\.(\w+)(\?|$)/.exec(url ?? '')?.[1]?.toLowerCase()) ?? lookUp(GUESSES, declared);
}

/** The part as the target can take it, or nothing. */
export function fitMedia({ rules, source, target, format, changes }: Job, original: MediaPart, at: string): Part[] {
  const part = { ...original, media_type: typeOf(original) };
  const { media_type: type = 'application/octet-stream', data, url } = part;
  const label = part.name ?? url ?? part.file_id ?? type;
  if (part.detail && (target.can.vendor !== 'openai' || (part.detail === 'original' && format === 'openai-chat'))) {
    if (part.detail !== 'auto')
      changes.dropped(`${at}.detail`, part.detail, `${target.model} has no such setting for an image's detail.`);
    part.detail = undefined;
  }
  const atHome =
    source.provider === target.provider.kind &&
    (source.format === format || (format === 'openai-responses' && source.format === 'openai-chat'));
  // Only Anthropic has a place for the title of a text.
  const isTitledText = part.name && TEXTUAL.test(type) && format !== 'anthropic' && source.format !== format;
  if (!data && (!url || PRIVATE.test(url))) {
    if (atHome) return [part];
    changes.dropped(at, label, `This file is held by ${source.provider}, and ${target.provider.name} cannot read it.`);
  } else if (
    data ? rules.media?.test(type) && !isTitledText : rules.links?.test(type) || (atHome && format !== 'openai-chat')
  )
    return [part];
  else if (data && TEXTUAL.test(type)) {
    changes.mapped(at, label, 'text', `${target.model} takes no such ${type} file, so the content is sent as text.`);
    return [{ type: 'text', text: `${part.name ? `${part.name}:\n` : ''}${decodedText(data)}`, cache: part.cache, at }];
  } else {
    const byLink = !data && rules.media?.test(type);
    changes.dropped(
      at,
      label,
      byLink
        ? `${target.model} takes ${type} only as bytes, and Tapline never fetches a link.`
        : `${target.model} does not take ${type} in this format.`,
    );
  }
  return [];
}
